package dev.sluice.selector.stream;

import dev.sluice.state.ShareCap;
import dev.sluice.state.influence.Candidate;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.proto.Proto;
import java.util.List;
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

    Summary summary(String targetKey);

    SketchBasis basis(String targetKey);

    /** Reads a kept shift, and scores it for a target. */
    default Scored rescore(String targetKey, Proto.Location location) {
        return summary(targetKey).score(shift(location));
    }

    /** Sketches candidates for a target, as the scorer does. */
    default List<Sketched> sketch(
            String targetKey, List<? extends Candidate.WithShift> candidates, @Nullable ShareCap cap) {
        return basis(targetKey).sketch(candidates, summary(targetKey).baseline(), cap);
    }

    /** Is told that a target is gone. */
    default void forget(String targetKey) {}

    /** The source can still be used afterwards, and then connects again. */
    @Override
    default void close() {}
}
