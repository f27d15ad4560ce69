package dev.sluice.bench.selection;

import com.google.common.collect.Lists;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.selector.Vault;
import dev.sluice.state.Example;
import dev.sluice.state.Scored;
import dev.sluice.state.Shift;
import dev.sluice.state.Vectors;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;

/**
 * Any number of shifts with the mean and the covariance, and so the spectrum, of some real ones. Each is that mean plus
 * a few real shifts' offsets from it, with random signs.
 */
final class SyntheticPool implements Vault {
    private static final int MIXED = 4;
    private static final int CHUNK = 256;

    private final List<Shift> real;
    private final float[] mean;
    private final TargetScorer scorer;
    private final List<Scored> scalars = new ArrayList<>();
    private final List<ByteBuffer> shifts = new ArrayList<>();

    SyntheticPool(List<Shift> real, int size, TargetScorer scorer, LongConsumer done) {
        this.real = real;
        this.scorer = scorer;
        mean = Vectors.mean(Lists.transform(real, Shift::vector));
        Random random = new Random(0);
        while (shifts.size() < size) {
            List<Shift> chunk = IntStream.range(shifts.size(), Math.min(size, shifts.size() + CHUNK))
                    .mapToObj(i -> named(i, draw(random)))
                    .toList();
            for (Scored one : scorer.score(chunk)) {
                shifts.add(Vectors.toBfloat16(one.shift().vector()));
                scalars.add(new Scored(
                        named(scalars.size(), new float[0]), one.gain(), one.selfInteraction(), new float[0], null));
            }
            done.accept(chunk.size());
        }
    }

    private float[] draw(Random random) {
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

    private Shift named(int index, float[] vector) {
        return new Shift(
                new Example(Integer.toString(index), List.of(), "", "{}", "synthetic"),
                real.get(0).fingerprint(),
                1,
                vector);
    }

    /** With b and q, which Algorithm 1 starts from, and no H_f u. */
    List<Scored> candidates() {
        return Lists.transform(
                scalars,
                one -> new Scored(
                        named(Integer.parseInt(one.id()), shift(one.id())),
                        one.gain(),
                        one.selfInteraction(),
                        one.curved(),
                        null));
    }

    @Override
    public Scored get(String id) {
        return scorer.score(List.of(named(Integer.parseInt(id), shift(id)))).get(0);
    }

    @Override
    public float[] shift(String id) {
        return Vectors.fromBfloat16(shifts.get(Integer.parseInt(id)).duplicate());
    }

    /** For the peer: the shifts in bfloat16, and b and q as text. */
    void write(Path folder) throws IOException {
        try (FileChannel out =
                FileChannel.open(folder.resolve("shifts"), StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
            for (ByteBuffer shift : shifts) {
                out.write(shift.duplicate());
            }
        }
        Files.write(folder.resolve("b"), Lists.transform(scalars, one -> String.valueOf(one.gain())));
        Files.write(folder.resolve("q"), Lists.transform(scalars, one -> String.valueOf(one.selfInteraction())));
    }
}
