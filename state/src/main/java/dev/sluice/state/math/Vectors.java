package dev.sluice.state.math;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;

/** Arithmetic on float vectors, and their little-endian encodings. */
public final class Vectors {
    private Vectors() {}

    /** Sums in float64, in four chains so that the additions overlap. */
    public static double dot(float[] a, float[] b) {
        if (a.length != b.length) {
            throw new IllegalArgumentException("vectors of " + a.length + " and " + b.length + " entries");
        }
        double s0 = 0;
        double s1 = 0;
        double s2 = 0;
        double s3 = 0;
        int i = 0;
        for (; i + 3 < a.length; i += 4) {
            s0 += (double) a[i] * b[i];
            s1 += (double) a[i + 1] * b[i + 1];
            s2 += (double) a[i + 2] * b[i + 2];
            s3 += (double) a[i + 3] * b[i + 3];
        }
        for (; i < a.length; i++) {
            s0 += (double) a[i] * b[i];
        }
        return s0 + s1 + s2 + s3;
    }

    public static void addTo(float[] sum, float[] term) {
        for (int i = 0; i < sum.length; i++) {
            sum[i] += term[i];
        }
    }

    public static void addTo(float[] sum, float[] term, double factor) {
        for (int i = 0; i < sum.length; i++) {
            sum[i] += (float) (factor * term[i]);
        }
    }

    public static float[] times(float[] vector, double factor) {
        float[] product = new float[vector.length];
        addTo(product, vector, factor);
        return product;
    }

    public static float[] mean(List<float[]> vectors) {
        float[] mean = new float[vectors.get(0).length];
        for (int i = 0; i < mean.length; i++) {
            int entry = i;
            mean[i] = (float) vectors.stream()
                    .mapToDouble(vector -> vector[entry])
                    .average()
                    .orElseThrow();
        }
        return mean;
    }

    /** Scales a vector to this length. A vector that is not usable gives zeros. */
    public static float[] ofLength(float[] vector, double length) {
        float[] scaled = new float[vector.length];
        if (isUsable(vector)) {
            addTo(scaled, vector, length / Math.sqrt(dot(vector, vector)));
        }
        return scaled;
    }

    /** Whether the vector may enter a sum: finite, and not all zero. */
    public static boolean isUsable(float[] vector) {
        double square = dot(vector, vector);
        return square > 0 && Double.isFinite(square);
    }

    public static boolean isBfloat16(float[] vector) {
        int bits = 0;
        for (float value : vector) {
            bits |= Float.floatToRawIntBits(value);
        }
        return (short) bits == 0;
    }

    public static float[] roundToBfloat16(float[] vector) {
        return fromBfloat16(toBfloat16(vector));
    }

    public static ByteBuffer toFloat32(float[] vector) {
        ByteBuffer bytes = ByteBuffer.allocate(vector.length * Float.BYTES).order(ByteOrder.LITTLE_ENDIAN);
        bytes.asFloatBuffer().put(vector);
        return bytes;
    }

    public static float[] fromFloat32(ByteBuffer bytes) {
        float[] vector = new float[bytes.remaining() / Float.BYTES];
        bytes.order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer().get(vector);
        return vector;
    }

    /** Rounds to the nearest value, ties to even. */
    public static ByteBuffer toBfloat16(float[] vector) {
        short[] halves = new short[vector.length];
        for (int i = 0; i < halves.length; i++) {
            int bits = Float.floatToIntBits(vector[i]);
            halves[i] = (short) ((bits + 0x7FFF + ((bits >>> 16) & 1)) >>> 16);
        }
        ByteBuffer bytes = ByteBuffer.allocate(vector.length * Short.BYTES).order(ByteOrder.LITTLE_ENDIAN);
        bytes.asShortBuffer().put(halves);
        return bytes;
    }

    public static float[] fromBfloat16(ByteBuffer bytes) {
        short[] halves = new short[bytes.remaining() / Short.BYTES];
        bytes.order(ByteOrder.LITTLE_ENDIAN).asShortBuffer().get(halves);
        float[] vector = new float[halves.length];
        for (int i = 0; i < vector.length; i++) {
            vector[i] = Float.intBitsToFloat(halves[i] << 16);
        }
        return vector;
    }
}
