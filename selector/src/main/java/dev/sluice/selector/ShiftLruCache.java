package dev.sluice.selector;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * An LRU cache of a reserve's shifts, in bfloat16. The most recently used stay in memory, and the rest are read again from
 * the store. Several threads may use it at once.
 */
final class ShiftLruCache {
    private static final int HIGH = 0xFFFF0000;

    private final CandidateStore store;
    private final LongSupplier memory;
    private final Map<String, int[]> held = new LinkedHashMap<>(16, 0.75f, true);
    private long bytes;

    ShiftLruCache(CandidateStore store, LongSupplier memory) {
        this.store = store;
        this.memory = memory;
    }

    /** Holds two entries in each int, the first in its low half, which halves the loads of {@link #dot}. */
    int[] put(String id, ByteBuffer shift) {
        int whole = shift.remaining() / Integer.BYTES;
        int[] pairs = new int[(shift.remaining() + Short.BYTES) / Integer.BYTES];
        shift.order(ByteOrder.LITTLE_ENDIAN).asIntBuffer().get(pairs, 0, whole);
        if (whole < pairs.length) {
            pairs[whole] = shift.getChar(shift.limit() - Short.BYTES);
        }
        hold(id, pairs);
        return pairs;
    }

    private synchronized void hold(String id, int[] packed) {
        bytes += bytes(packed) - bytes(held.put(id, packed));
        Iterator<int[]> eldest = held.values().iterator();
        while (bytes > memory.getAsLong()) {
            bytes -= bytes(eldest.next());
            eldest.remove();
        }
    }

    private static long bytes(int @Nullable [] packed) {
        return packed == null ? 0 : (long) packed.length * Integer.BYTES;
    }

    private synchronized int @Nullable [] find(String id) {
        return held.get(id);
    }

    synchronized void remove(String id) {
        bytes -= bytes(held.remove(id));
    }

    /** w . u */
    double overlap(String id, float[] w) {
        int[] pairs = find(id);
        return dot(pairs == null ? put(id, store.shift(id)) : pairs, w);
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
                s0 += w[2 * pair] * Float.intBitsToFloat(pairs[pair] << 16);
                s1 += w[2 * pair + 1] * Float.intBitsToFloat(pairs[pair] & HIGH);
                s2 += w[2 * pair + 2] * Float.intBitsToFloat(pairs[pair + 1] << 16);
                s3 += w[2 * pair + 3] * Float.intBitsToFloat(pairs[pair + 1] & HIGH);
            }
            sum += (double) s0 + s1 + s2 + s3;
        }
        for (int i = 2 * pair; i < w.length; i++) {
            sum += w[i] * Float.intBitsToFloat(i % 2 == 0 ? pairs[i / 2] << 16 : pairs[i / 2] & HIGH);
        }
        return sum;
    }
}
