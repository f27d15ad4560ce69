package dev.sluice.scorer.flink;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.state.Example;
import java.util.List;

/**
 * What the scorer's jobs are made from.
 *
 * @param calibrateOn empty to calibrate on the first candidates
 * @param allowsTargetCopies whether a target may admit a candidate that copies one of its examples
 * @param qualityGate whether a target withholds flawed replies
 */
public record JobSettings(
        ModelSettings model, List<Example> calibrateOn, boolean allowsTargetCopies, boolean qualityGate) {
    public JobSettings(ModelSettings model, List<Example> calibrateOn, boolean allowsTargetCopies) {
        this(model, calibrateOn, allowsTargetCopies, false);
    }
}
