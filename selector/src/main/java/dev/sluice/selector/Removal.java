package dev.sluice.selector;

import com.google.common.math.Quantiles;
import dev.sluice.state.Marginal;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.DoubleStream;

/**
 * Greedy removal from a training set. Removing a set S changes the target's loss by about
 *
 * <pre>b_S / N + u_S' H_f u_S / 2N^2</pre>
 *
 * That is the estimate for adding S, with the other sign of b.
 *
 * @param store gives a row of the training set again
 * @param memory the most bytes of shifts to hold
 */
public record Removal(double trainSize, CandidateStore store, long memory) {
    /** Of the rows that are called harmful, the share that may be so by chance. */
    private static final double FALSE_DISCOVERY_RATE = 0.2;

    /**
     * The removal of one row.
     *
     * @param marginal what removing the row changes, once the rows of the earlier steps are gone
     * @param harmful whether this removal, and each before it, helps by more than noise
     */
    public record Step(String id, Marginal marginal, boolean harmful) {}

    /** Removes the row with the lowest marginal, {@code count} times. With no count, it removes only the harmful rows. */
    public List<Step> remove(Iterable<Scored> rows, OptionalInt count) {
        Accumulator accumulator =
                new Accumulator(TargetSettings.of(1, 1).withTrainSize(trainSize), SelectionState.EMPTY);
        Reserve reserve = new Reserve(accumulator, Quota.ofRows(null, 0), store, () -> memory);
        DoubleStream.Builder gains = DoubleStream.builder();
        for (Scored row : rows) {
            reserve.add(reversed(row));
            gains.add(row.gain());
        }
        int beyondNoise = beyondNoise(gains.build().toArray());

        List<Step> steps = new ArrayList<>();
        boolean harmful = true;
        while (steps.size() < count.orElse(beyondNoise)) {
            Optional<String> best = reserve.best(count.isPresent() ? Double.POSITIVE_INFINITY : 0);
            if (best.isEmpty()) {
                break;
            }
            Marginal marginal = reserve.admit(reversed(store.get(best.get())));
            harmful &= marginal.total() < 0 && steps.size() < beyondNoise;
            steps.add(new Step(best.get(), marginal, harmful));
        }
        return steps;
    }

    private static Scored reversed(Scored row) {
        return new Scored(row.shift(), -row.gain(), row.selfInteraction(), row.curved());
    }

    /**
     * How many of the negative gains noise does not explain. Noise puts a sound row's gain far above the median at least as
     * often as that far below it. So the rows above a gain's mirror image bound the false discoveries below that gain.
     */
    static int beyondNoise(double[] gains) {
        double[] sorted = Arrays.stream(gains).sorted().toArray();
        double median = Quantiles.median().compute(gains);
        int found = 0;
        int above = 0;
        for (int below = 1; sorted[below - 1] < Math.min(0, median); below++) {
            while (sorted[sorted.length - 1 - above] - median >= median - sorted[below - 1]) {
                above++;
            }
            if (above <= FALSE_DISCOVERY_RATE * below) {
                found = below;
            }
        }
        return found;
    }
}
