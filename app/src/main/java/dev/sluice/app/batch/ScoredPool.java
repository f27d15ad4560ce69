package dev.sluice.app.batch;

import com.google.common.collect.Lists;
import dev.sluice.state.Example;
import java.util.List;

/**
 * What came of putting the pool through a model.
 *
 * @param rows those that can be selected
 * @param cached how many of them needed no work
 */
public record ScoredPool(List<PoolRow> rows, int cached) {
    public List<Example> examples() {
        return Lists.transform(rows, PoolRow::example);
    }
}
