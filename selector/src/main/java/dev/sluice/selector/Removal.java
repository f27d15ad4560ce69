package dev.sluice.selector;

import static java.util.Objects.requireNonNullElse;

import com.google.common.math.Quantiles;
import dev.sluice.state.Marginal;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Greedy removal from a training set. Removing a set S changes the target's loss by about
 *
 * <pre>b_S / N + u_S' H_f u_S / 2N^2</pre>
 *
 * That is the estimate for adding S, with the other sign of b. It ranks only the rows whose gain stands out from the
 * noise. Among the others, a wrong answer is likeliest where the row's own loss is highest.
 *
 * @param store gives a row of the training set again
 * @param memory the most bytes of shifts to hold
 */
public record Removal(double trainSize, CandidateStore store, long memory) {
    /** Of the rows whose gain is said to stand out, the share that may do so by chance. */
    private static final double FALSE_DISCOVERY_RATE = 0.2;

    /**
     * The removal of one row.
     *
     * @param marginal what removing the row changes, once the rows of the earlier steps are gone
     * @param harmful whether the row was chosen by its marginal, rather than by its loss
     */
    public record Step(String id, Marginal marginal, boolean harmful) {}

    private record Row(String id, double gain, double loss) {}

    /** Removes the harmful rows, lowest marginal first. With a {@code count}, it stops there, or goes on by loss to reach it. */
    public List<Step> remove(Iterable<Scored> set, OptionalInt count) {
        Accumulator accumulator =
                new Accumulator(TargetSettings.of(1, 1).withTrainSize(trainSize), SelectionState.EMPTY);
        Reserve reserve = new Reserve(accumulator, Quota.ofRows(null, 0), store, () -> memory);
        List<Row> rows = new ArrayList<>();
        for (Scored row : set) {
            reserve.add(reversed(row));
            rows.add(
                    new Row(row.id(), row.gain(), requireNonNullElse(row.shift().loss(), 0.0)));
        }

        int harmful = beyondNoise(rows.stream().mapToDouble(Row::gain).toArray());
        List<Step> steps = new ArrayList<>();
        while (steps.size() < Math.min(harmful, count.orElse(harmful))) {
            Optional<String> best = reserve.best(0);
            if (best.isEmpty()) {
                break;
            }
            steps.add(new Step(best.get(), reserve.admit(reversed(store.get(best.get()))), true));
        }

        Set<String> gone = steps.stream().map(Step::id).collect(Collectors.toSet());
        byLoss(rows)
                .filter(id -> !gone.contains(id))
                .limit(count.orElse(gone.size()) - gone.size())
                .forEachOrdered(id -> steps.add(new Step(id, accumulator.add(reversed(store.get(id))), false)));
        return steps;
    }

    /** The highest loss first. Hard rows that are sound have high losses too, so those that clearly help come last. */
    private static Stream<String> byLoss(List<Row> rows) {
        List<Row> byGain =
                rows.stream().sorted(Comparator.comparingDouble(Row::gain)).toList();
        int others = rows.size()
                - beyondNoise(rows.stream().mapToDouble(row -> -row.gain).toArray());
        return Stream.concat(
                        byGain.subList(0, others).stream().sorted(Comparator.comparingDouble(row -> -row.loss)),
                        byGain.subList(others, rows.size()).stream())
                .map(Row::id);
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
