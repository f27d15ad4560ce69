package dev.sluice.app.select;

import com.google.common.collect.Lists;
import dev.sluice.app.insight.Report;
import dev.sluice.state.Example;
import java.util.List;

/**
 * What came of putting the pool through a model.
 *
 * @param rows those that can be selected
 * @param cached how many of them needed no work
 */
public record Pass(List<Report.Row> rows, int cached) {
    public List<Example> examples() {
        return Lists.transform(rows, Report.Row::example);
    }
}
