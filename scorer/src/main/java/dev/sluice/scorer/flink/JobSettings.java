package dev.sluice.scorer.flink;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.state.Example;
import dev.sluice.state.influence.Screener;
import dev.sluice.state.proto.Proto;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the scorer's jobs are made from.
 *
 * @param calibrateOn empty to calibrate on the first candidates
 * @param allowsTargetCopies whether a target may admit a candidate that copies one of its examples
 * @param qualityGate the user's choice, or null if there was none
 * @param screen null to score every candidate
 * @param rescore null to keep the stored reference. Otherwise a new one is made, unless that has these settings and this label
 */
public record JobSettings(
        ModelSettings model,
        List<Example> calibrateOn,
        boolean allowsTargetCopies,
        @Nullable Boolean qualityGate,
        Screener.@Nullable Factory screen,
        @Nullable String rescore)
        implements Serializable {
    /** For a service that keeps its reference. */
    public JobSettings(
            ModelSettings model,
            List<Example> calibrateOn,
            boolean allowsTargetCopies,
            @Nullable Boolean qualityGate,
            Screener.@Nullable Factory screen) {
        this(model, calibrateOn, allowsTargetCopies, qualityGate, screen, null);
    }

    /** With the defaults of {@code serve}. */
    public static JobSettings of(ModelSettings model, List<Example> calibrateOn) {
        return new JobSettings(model, calibrateOn, false, null, null);
    }

    /** Small enough to travel in a job. */
    JobSettings withoutSample() {
        return new JobSettings(model, List.of(), allowsTargetCopies, qualityGate, screen, rescore);
    }

    boolean gatesNewTargets() {
        return !Boolean.FALSE.equals(qualityGate);
    }

    /** A target keeps the setting that it started with. Where that was not stored, the gate was on only if the user said so. */
    boolean gates(Proto.Summary target) {
        return target.hasGated() ? target.getGated() : Boolean.TRUE.equals(qualityGate);
    }
}
