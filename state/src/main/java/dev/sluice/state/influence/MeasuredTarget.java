package dev.sluice.state.influence;

import dev.sluice.state.Example;
import dev.sluice.state.Part;
import java.util.List;
import java.util.function.BiFunction;

/** All that one model pass over a target's examples gives. */
public record MeasuredTarget(Summary summary, TargetRows rows) {
    /** {@code measure} is given each part's label and examples. */
    public static MeasuredTarget of(
            String target, List<Part> parts, BiFunction<String, List<Example>, MeasuredTarget> measure) {
        List<MeasuredTarget> measured = parts.stream()
                .map(part -> measure.apply(part.label(target), part.examples()))
                .toList();
        List<Summary> summaries = measured.stream().map(MeasuredTarget::summary).toList();
        return new MeasuredTarget(
                Mixture.of(parts, summaries),
                TargetRows.mix(measured.stream().map(MeasuredTarget::rows).toList(), Mixture.shares(parts, summaries)));
    }
}
