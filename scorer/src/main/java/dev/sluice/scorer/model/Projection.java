package dev.sluice.scorer.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import java.util.BitSet;

/**
 * LoGra's projection of a block's gradient: P_out' (dL/dW) P_in, of size k x k. Each P has entries of +-1 / sqrt(k).
 * The signs are the bits of SHA-256("SEED:BLOCK:SIDE:COUNTER"), lowest first, so that any language can make them.
 */
public record Projection(int k, long seed) {
    private static final int BITS = 256;

    /** [in, k] */
    public float[] in(Block block) {
        return matrix(block, "in", block.in());
    }

    /** [out, k] */
    public float[] out(Block block) {
        return matrix(block, "out", block.out());
    }

    private float[] matrix(Block block, String side, int rows) {
        float size = (float) (1 / Math.sqrt(k));
        float[] values = new float[rows * k];
        for (int start = 0; start < values.length; start += BITS) {
            String key = seed + ":" + block.index() + ":" + side + ":" + start / BITS;
            BitSet bits = BitSet.valueOf(Hashing.sha256().hashString(key, UTF_8).asBytes());
            for (int i = 0; i < BITS && start + i < values.length; i++) {
                values[start + i] = bits.get(i) ? size : -size;
            }
        }
        return values;
    }
}
