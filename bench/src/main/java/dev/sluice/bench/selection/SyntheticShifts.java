package dev.sluice.bench.selection;

import com.google.common.collect.Lists;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.state.Example;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.math.Vectors;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * Any number of shifts with the mean and the covariance, and so the spectrum, of some real ones. Each is that mean plus
 * a few real shifts' offsets from it, with random signs.
 */
final class SyntheticShifts {
    private static final int MIXED = 4;

    private final List<Shift> real;
    private final float[] mean;
    private final Random random = new Random(0);

    SyntheticShifts(ScoringSession session) {
        real = session.shifts().score(session.pool().rows()).rows().stream()
                .map(session.shifts()::of)
                .toList();
        mean = Vectors.mean(Lists.transform(real, Shift::vector));
    }

    /** The next ones, with ids that count from {@code first}. */
    List<Shift> draw(int first, int count) {
        return IntStream.range(first, first + count)
                .mapToObj(index -> named(index, draw()))
                .toList();
    }

    private float[] draw() {
        float[] shift = new float[mean.length];
        double ofMean = 1;
        for (int i = 0; i < MIXED; i++) {
            double weight = (random.nextBoolean() ? 1 : -1) / Math.sqrt(MIXED);
            Vectors.addTo(shift, real.get(random.nextInt(real.size())).vector(), weight);
            ofMean -= weight;
        }
        Vectors.addTo(shift, mean, ofMean);
        return Vectors.roundToBfloat16(shift);
    }

    Shift named(int index, float[] vector) {
        return new Shift(
                new Example(Integer.toString(index), List.of(), "", "{}", "synthetic"),
                real.get(0).fingerprint(),
                1,
                vector);
    }
}
