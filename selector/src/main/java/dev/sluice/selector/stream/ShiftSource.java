package dev.sluice.selector.stream;

import dev.sluice.state.Scored;
import dev.sluice.state.Shift;
import dev.sluice.state.SketchBasis;
import dev.sluice.state.Summary;
import dev.sluice.state.proto.Proto;
import java.util.ArrayList;
import java.util.List;

/** The kept shifts, and what scores them for each target. Several threads may use it at once. */
interface ShiftSource extends AutoCloseable {
    Shift shift(Proto.Location location);

    Summary summary(String targetKey);

    /** Only for a target whose candidates are sketched. */
    SketchBasis basis(String targetKey);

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
                        .against(summary(targetKey).yardstick()));
            } else {
                made.add(rescore(targetKey, waiting.getLocation()));
            }
        }
        made.addAll(toSketch.isEmpty() ? List.of() : basis(targetKey).sketch(toSketch));
        return made;
    }

    /** Is told that a target is gone. */
    default void forget(String targetKey) {}

    /** It can still be used, and then connects again. */
    @Override
    default void close() {}
}
