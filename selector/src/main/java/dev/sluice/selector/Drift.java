package dev.sluice.selector;

import dev.sluice.state.influence.Percentiles;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** Whether the latest arrivals are unlike the calibration sample: a Kolmogorov-Smirnov test on gains and on lengths. */
final class Drift {
    private static final int WINDOW = 100;

    /** A stream that is like a sample of 100 or more gets this far less than once in a thousand windows. */
    private static final double DISTANCE = 0.3;

    private final Deque<Percentiles> latest = new ArrayDeque<>();
    private boolean drifted;

    /** Keeps the saved verdict until a window has filled. */
    Drift(boolean drifted) {
        this.drifted = drifted;
    }

    void add(Percentiles arrival) {
        latest.addLast(arrival);
        if (latest.size() > WINDOW) {
            latest.removeFirst();
        }
        if (latest.size() == WINDOW) {
            drifted = fromUniform(Percentiles::gain) > DISTANCE || fromUniform(Percentiles::length) > DISTANCE;
        }
    }

    boolean hasDrifted() {
        return drifted;
    }

    private double fromUniform(ToDoubleFunction<Percentiles> measure) {
        double[] sorted = latest.stream().mapToDouble(measure).sorted().toArray();
        return IntStream.range(0, WINDOW)
                .mapToDouble(i -> Math.max(sorted[i] - (double) i / WINDOW, (i + 1.0) / WINDOW - sorted[i]))
                .max()
                .orElseThrow();
    }
}
