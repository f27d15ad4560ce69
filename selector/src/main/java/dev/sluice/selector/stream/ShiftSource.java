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
    /** A record of the shifts topic, with the number of the reference that it was made under. */
    record KeptShift(Proto.Location location, int reference, Proto.Shift shift) {
        String id() {
            return shift.getExample().getId();
        }
    }

    /** The shifts from {@code start} up to {@code next}, which is null if no more are kept. */
    record Page(Proto.Location start, List<KeptShift> shifts, Proto.@Nullable Location next) {}

    Shift shift(Proto.Location location);

    /** The pages run through one partition after another. */
    Page page(Proto.Location start);

    Summary summary(String versionKey);

    SketchBasis basis(String versionKey);

    /** Reads a kept shift, and scores it for a target. */
    default Scored rescore(String versionKey, Proto.Location location) {
        return summary(versionKey).score(shift(location));
    }

    /** Sketches candidates for a target, as the scorer does. */
    default List<Sketched> sketch(
            String versionKey, List<? extends Candidate.WithShift> candidates, @Nullable ShareCap cap) {
        return basis(versionKey).sketch(candidates, summary(versionKey).baseline(), cap);
    }

    /** Is told that a target is gone. */
    default void forget(String versionKey) {}

    /** The source can still be used afterwards, and then connects again. */
    @Override
    default void close() {}
}
