package dev.sluice.app.batch;

import com.google.common.collect.Lists;
import dev.sluice.state.Example;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * What came of putting the pool through a model.
 *
 * @param rows those that can be selected
 */
public record ScoredPool(List<PoolRow> rows, Optional<Screening> screening) {
    ScoredPool(List<PoolRow> rows) {
        this(rows, Optional.empty());
    }

    public List<PoolRow> skipped() {
        return screening.map(Screening::skipped).orElse(List.of());
    }

    /** Scored or skipped: what a share of the pool is a share of. */
    public List<PoolRow> usable() {
        return Stream.concat(rows.stream(), skipped().stream()).toList();
    }

    public Optional<Example> find(String id) {
        return Stream.concat(rows.stream(), skipped().stream())
                .filter(row -> row.id().equals(id))
                .findFirst()
                .map(PoolRow::example);
    }

    public List<Example> examples() {
        return Lists.transform(rows, PoolRow::example);
    }
}
