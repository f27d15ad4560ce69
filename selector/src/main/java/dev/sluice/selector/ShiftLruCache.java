package dev.sluice.selector;

import com.google.common.primitives.Floats;
import dev.sluice.state.influence.Sketch;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * An LRU cache of a reserve's shifts, in bfloat16, and of its sketches' codes. The most recently used stay in memory, and the rest are read again from the store.
 * Several threads may use it at once.
 */
final class ShiftLruCache {
    private static final int HIGH = 0xFFFF0000;

    /** Each byte's value. Looking it up is quicker than converting it. */
    private static final float[] CODES =
            Floats.toArray(IntStream.range(0, 256).mapToObj(code -> (byte) code).toList());

    private final CandidateStore store;
    private final LongSupplier memory;
    private final Map<Key, int[]> held = new LinkedHashMap<>(16, 0.75f, true);
    private long bytes;

    private record Key(String id, boolean isSketch) {}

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
        hold(new Key(id, false), pairs);
        return pairs;
    }

    /** Holds four codes in each int. */
    int[] put(String id, Sketch sketch) {
        int[] fours = new int[(sketch.codes().length + 3) / Integer.BYTES];
        ByteBuffer.wrap(Arrays.copyOf(sketch.codes(), fours.length * Integer.BYTES))
                .order(ByteOrder.LITTLE_ENDIAN)
                .asIntBuffer()
                .get(fours);
        hold(new Key(id, true), fours);
        return fours;
    }

    private synchronized void hold(Key key, int[] packed) {
        bytes += bytes(packed) - bytes(held.put(key, packed));
        Iterator<int[]> eldest = held.values().iterator();
        while (bytes > memory.getAsLong()) {
            bytes -= bytes(eldest.next());
            eldest.remove();
        }
    }

    private static long bytes(int @Nullable [] packed) {
        return packed == null ? 0 : (long) packed.length * Integer.BYTES;
    }

    private synchronized int @Nullable [] find(Key key) {
        return held.get(key);
    }

    synchronized void remove(String id) {
        bytes -= bytes(held.remove(new Key(id, false))) + bytes(held.remove(new Key(id, true)));
    }

    /** w . u */
    double overlap(String id, float[] w) {
        int[] pairs = find(new Key(id, false));
        return dot(pairs == null ? put(id, store.shift(id)) : pairs, w);
    }

    /** The product of a sketch's codes with z, which is padded to a multiple of four entries. */
    double codesTimes(String id, float[] z) {
        int[] found = find(new Key(id, true));
        int[] fours = found == null ? put(id, store.sketch(id)) : found;
        float s0 = 0;
        float s1 = 0;
        float s2 = 0;
        float s3 = 0;
        for (int i = 0; i < fours.length; i++) {
            s0 += z[4 * i] * CODES[fours[i] & 0xFF];
            s1 += z[4 * i + 1] * CODES[(fours[i] >>> 8) & 0xFF];
            s2 += z[4 * i + 2] * CODES[(fours[i] >>> 16) & 0xFF];
            s3 += z[4 * i + 3] * CODES[fours[i] >>> 24];
        }
        return (double) s0 + s1 + s2 + s3;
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
