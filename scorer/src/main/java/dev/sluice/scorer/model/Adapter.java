package dev.sluice.scorer.model;

import com.google.common.collect.Lists;
import com.google.common.hash.Hashing;
import dev.sluice.state.InputException;
import dev.sluice.state.math.Vectors;
import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;

/**
 * A LoRA adapter, which adds (alpha / rank) B A to each block.
 *
 * @param weights for each block, A [rank, in] and then B [out, rank]
 */
public record Adapter(int rank, double alpha, float[] weights) {
    public static final Adapter NONE = new Adapter(0, 0, new float[0]);

    /** An adapter travels in one Protocol Buffers message, of under 2 GB. */
    private static final long MOST_WEIGHTS = 400_000_000;

    /** One block's A and B. */
    record Factors(float[] a, float[] b) {}

    /** As PEFT starts: A uniform within 1 / sqrt(in), and B zero. */
    static Adapter initial(List<Block> blocks, int rank, double alpha, Random random) {
        float[] weights = zeros(blocks, rank);
        int offset = 0;
        for (Block block : blocks) {
            for (int i = 0; i < rank * block.in(); i++) {
                weights[offset + i] = (float) ((2 * random.nextDouble() - 1) / Math.sqrt(block.in()));
            }
            offset += rank * (block.in() + block.out());
        }
        return new Adapter(rank, alpha, weights);
    }

    static float[] zeros(List<Block> blocks, int rank) {
        long size = blocks.stream()
                .mapToLong(block -> (long) rank * (block.in() + block.out()))
                .sum();
        if (size > MOST_WEIGHTS) {
            throw new InputException("an adapter of rank " + rank
                    + " is too large for this model. Use a lower rank, or merge it into the model with PEFT.");
        }
        return new float[(int) size];
    }

    /** A view that copies a block's factors when they are asked for. */
    List<Factors> factors(List<Block> blocks) {
        int[] starts = new int[blocks.size() + 1];
        blocks.forEach(block -> starts[block.index() + 1] = starts[block.index()] + rank * (block.in() + block.out()));
        return Lists.transform(blocks, block -> {
            int middle = starts[block.index()] + rank * block.in();
            return new Factors(
                    Arrays.copyOfRange(weights, starts[block.index()], middle),
                    Arrays.copyOfRange(weights, middle, starts[block.index() + 1]));
        });
    }

    /** One adapter that adds what both of these add. Its rank is the sum of theirs. */
    public Adapter plus(Adapter other, List<Block> blocks) {
        if (rank == 0 || other.rank == 0) {
            return rank == 0 ? other : this;
        }
        FloatBuffer sum = FloatBuffer.wrap(zeros(blocks, rank + other.rank));
        List<Factors> ours = factors(blocks);
        List<Factors> theirs = other.factors(blocks);
        for (Block block : blocks) {
            Factors first = ours.get(block.index());
            Factors second = theirs.get(block.index());
            // Each scale goes into its own A, so that the sum's can be 1.
            sum.put(scaled(first.a)).put(other.scaled(second.a));
            for (int out = 0; out < block.out(); out++) {
                sum.put(first.b, out * rank, rank).put(second.b, out * other.rank, other.rank);
            }
        }
        return new Adapter(rank + other.rank, rank + other.rank, sum.array());
    }

    private float[] scaled(float[] values) {
        float[] scaled = new float[values.length];
        Vectors.addTo(scaled, values, scale());
        return scaled;
    }

    /** Reads every weight, so keep the result. */
    public String digest() {
        return Hashing.sha256()
                .newHasher()
                .putInt(rank)
                .putDouble(alpha)
                .putBytes(Vectors.toFloat32(weights))
                .hash()
                .toString();
    }

    double scale() {
        return alpha / rank;
    }
}
