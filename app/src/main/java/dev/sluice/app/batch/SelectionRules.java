package dev.sluice.app.batch;

import dev.sluice.state.ShareCap;
import dev.sluice.state.TargetSettings;
import java.util.List;
import java.util.OptionalDouble;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * What a batch run is asked for, whatever its method.
 *
 * @param settings gives a target's settings, once the budget is known as a number of rows
 * @param gated whether the quality gate is on
 * @param screenShare the most of the pool that screening may score; empty to score all of it
 */
public record SelectionRules(
        Budget budget, IntFunction<TargetSettings> settings, boolean gated, OptionalDouble screenShare) {
    TargetSettings settingsFor(List<EncodedRow> pool) {
        return settings.apply(budget.rows(pool));
    }

    @Nullable
    ShareCap maxShare() {
        return settings.apply(1).maxShare();
    }
}
