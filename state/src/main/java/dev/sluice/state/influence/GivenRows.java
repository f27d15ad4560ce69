package dev.sluice.state.influence;

import dev.sluice.state.Example;
import dev.sluice.state.SeededShuffle;
import dev.sluice.state.matching.GivenCopies;
import java.util.List;
import java.util.stream.Stream;

/**
 * All that a selection needs of the rows that will be trained on anyway, however many they are.
 *
 * @param sample a uniform one, which depends on the rows' content and not on their order or batches
 */
public record GivenRows(int count, List<Example> sample, GivenCopies copies) {
    public static final GivenRows NONE = new GivenRows(0, List.of(), GivenCopies.NONE);

    /** The mean shift of so many rows is far less noisy than a target's gradient, which a few dozen rows give. */
    public static final int MOST_SAMPLED = 1000;

    /** Reads one batch at a time. */
    public static GivenRows of(Iterable<List<Example>> batches) {
        GivenRows given = NONE;
        for (List<Example> batch : batches) {
            given = given.plus(batch);
        }
        return given;
    }

    /** {@code more} may be a list on disk. */
    public GivenRows plus(List<Example> more) {
        List<Example> both =
                Stream.concat(sample.stream(), sampleOf(more).stream()).toList();
        return new GivenRows(count + more.size(), sampleOf(both), copies.plus(more));
    }

    private static List<Example> sampleOf(List<Example> rows) {
        return SeededShuffle.order(rows, -1).stream()
                .limit(MOST_SAMPLED)
                .map(rows::get)
                .toList();
    }
}
