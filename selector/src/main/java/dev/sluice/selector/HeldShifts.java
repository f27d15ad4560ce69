package dev.sluice.selector;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;

/** A reserve's shifts, in bfloat16. The most recently used stay in memory, and the rest are read again from the vault. */
final class HeldShifts {
    private static final int HIGH = 0xFFFF0000;

    private final Vault vault;
    private final long memory;
    private final Map<String, int[]> held = new LinkedHashMap<>(16, 0.75f, true);

    HeldShifts(Vault vault, long memory) {
        this.vault = vault;
        this.memory = memory;
    }

    /** Packs two entries into each int, which halves the loads of {@link #dot}. */
    int[] put(String id, float[] shift) {
        int[] pairs = new int[(shift.length + 1) / 2];
        for (int i = 0; i < shift.length; i++) {
            pairs[i / 2] |= (Float.floatToRawIntBits(shift[i]) & HIGH) >>> (i % 2 * 16);
        }
        held.put(id, pairs);
        for (Iterator<String> eldest = held.keySet().iterator();
                (long) held.size() * pairs.length * Integer.BYTES > memory;
                eldest.remove()) {
            eldest.next();
        }
        return pairs;
    }

    void remove(String id) {
        held.remove(id);
    }

    /** w . u */
    double overlap(String id, float[] w) {
        int[] pairs = held.get(id);
        return dot(pairs == null ? put(id, vault.shift(id)) : pairs, w);
    }

    /** Sums short runs in float32, in four chains so that the additions overlap, and the runs in float64. */
    private static double dot(int[] pairs, float[] w) {
        double sum = 0;
        int pair = 0;
        for (int whole = w.length / 4 * 2; pair < whole; ) {
            float s0 = 0;
            float s1 = 0;
            float s2 = 0;
            float s3 = 0;
            for (int end = Math.min(whole, pair + 128); pair < end; pair += 2) {
                s0 += w[2 * pair] * Float.intBitsToFloat(pairs[pair] & HIGH);
                s1 += w[2 * pair + 1] * Float.intBitsToFloat(pairs[pair] << 16);
                s2 += w[2 * pair + 2] * Float.intBitsToFloat(pairs[pair + 1] & HIGH);
                s3 += w[2 * pair + 3] * Float.intBitsToFloat(pairs[pair + 1] << 16);
            }
            sum += (double) s0 + s1 + s2 + s3;
        }
        for (int i = 2 * pair; i < w.length; i++) {
            sum += w[i] * Float.intBitsToFloat((pairs[i / 2] << (i % 2 * 16)) & HIGH);
        }
        return sum;
    }
}
