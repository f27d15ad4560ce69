package dev.sluice.selector.stream;

import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.proto.Proto;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The kept shifts, and what scores them for each target. Several threads may use it at once. */
interface ShiftSource extends AutoCloseable {
    /** A record of the shifts topic. */
    record KeptShift(Proto.Location location, Proto.Shift shift) {
        String id() {
            return shift.getExample().getId();
        }
    }

    /** The shifts from {@code start} up to {@code next}, which is null if no more are kept. */
    record Page(Proto.Location start, List<KeptShift> shifts, Proto.@Nullable Location next) {}

    Shift shift(Proto.Location location);

    /** The pages run through one partition after another. */
    Page page(Proto.Location start);

    /** The ids that have been published under a target's name. */
    Set<String> admitted(String target);

    Summary summary(String targetKey);

    /** Empty for a target whose candidates are not sketched. */
    Optional<SketchBasis> basis(String targetKey);

    /** With its text and its vectors. */
    default Scored rescore(String targetKey, Proto.Location location) {
        return summary(targetKey).score(shift(location));
    }

    /** Makes waiting candidates again as the scorer sent them. A sketch needs no H_f u, since q was logged. */
    default List<Scored> remake(String targetKey, List<Proto.Waiting> lost) {
        List<Scored> made = new ArrayList<>();
        List<Scored> toSketch = new ArrayList<>();
        for (Proto.Waiting waiting : lost) {
            if (waiting.hasSelfInteraction()) {
                toSketch.add(new Scored(
                                shift(waiting.getLocation()),
                                waiting.getGain(),
                                waiting.getSelfInteraction(),
                                new float[0],
                                null)
                        .against(summary(targetKey).baseline()));
            } else {
                made.add(rescore(targetKey, waiting.getLocation()));
            }
        }
        made.addAll(
                toSketch.isEmpty() ? List.of() : basis(targetKey).orElseThrow().sketch(toSketch));
        return made;
    }

    /** Is told that a target is gone. */
    default void forget(String targetKey) {}

    /** It can still be used, and then connects again. */
    @Override
    default void close() {}
}
