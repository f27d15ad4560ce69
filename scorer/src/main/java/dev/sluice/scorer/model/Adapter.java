package dev.sluice.scorer.model;

import java.util.List;
import java.util.Random;

/**
 * A LoRA adapter, which adds (alpha / rank) B A to each block.
 *
 * @param weights for each block, A [rank, in] and then B [out, rank]
 */
public record Adapter(int rank, double alpha, float[] weights) {
    public static final Adapter NONE = new Adapter(0, 0, new float[0]);

    /** As PEFT starts: A uniform within 1 / sqrt(in), and B zero. */
    static Adapter initial(List<Block> blocks, int rank, double alpha, Random random) {
        float[] weights = new float
                [blocks.stream()
                        .mapToInt(block -> rank * (block.in() + block.out()))
                        .sum()];
        int offset = 0;
        for (Block block : blocks) {
            for (int i = 0; i < rank * block.in(); i++) {
                weights[offset + i] = (float) ((2 * random.nextDouble() - 1) / Math.sqrt(block.in()));
            }
            offset += rank * (block.in() + block.out());
        }
        return new Adapter(rank, alpha, weights);
    }

    double scale() {
        return alpha / rank;
    }
}
