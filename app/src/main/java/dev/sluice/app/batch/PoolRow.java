package dev.sluice.app.batch;

import dev.sluice.state.Example;
import java.util.List;

/** A candidate, and its length as the model reads it. Its text stays in its list, which may be on disk. */
public final class PoolRow {
    private final List<Example> list;
    private final int index;
    private final String id;
    private final int tokens;

    PoolRow(List<Example> list, int index, String id, int tokens) {
        this.list = list;
        this.index = index;
        this.id = id;
        this.tokens = tokens;
    }

    public Example example() {
        return list.get(index);
    }

    int index() {
        return index;
    }

    public String id() {
        return id;
    }

    public int tokens() {
        return tokens;
    }
}
