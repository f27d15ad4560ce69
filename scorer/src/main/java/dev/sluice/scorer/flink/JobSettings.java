package dev.sluice.scorer.flink;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.state.Example;
import dev.sluice.state.influence.Screener;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the scorer's jobs are made from.
 *
 * @param calibrateOn empty to calibrate on the first candidates
 * @param allowsTargetCopies whether a target may admit a candidate that copies one of its examples
 * @param qualityGate whether a target withholds flawed replies
 * @param screen null to score every candidate
 */
public record JobSettings(
        ModelSettings model,
        List<Example> calibrateOn,
        boolean allowsTargetCopies,
        boolean qualityGate,
        Screener.@Nullable Factory screen) {
    /** With the defaults of {@code serve}. */
    public static JobSettings of(ModelSettings model, List<Example> calibrateOn) {
        return new JobSettings(model, calibrateOn, false, false, null);
    }
}
