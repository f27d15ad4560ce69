package dev.sluice.state.influence;

import com.google.common.collect.Comparators;
import com.google.common.primitives.Floats;
import com.google.protobuf.ByteString;
import dev.sluice.state.ShareCap;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Spectrum;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.proto.Proto;
import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * With H_f = V' L V in each block, v = sqrt(L) V u gives u . H_f u' = v . v', so one vector stands for both u and H_f u.
 * This keeps the rows of sqrt(L) V in which a sample's v have the most energy.
 */
public final class SketchBasis {
    /** A sketch keeps one direction in this many. */
    public static final int RATIO = 3;

    /** Float32 tells too little of an eigenvector whose value is below this share of its block's largest. */
    private static final double NEGLIGIBLE = 1e-4;

    /** This share of a squared length covers all rounding in the products. */
    private static final double MARGIN = 1e-3;

    private final int side;

    /** For each entry of a shift, its weight in each kept direction of its block. */
    private final float[][] columns;

    private final double[] eigenvalues;

    private SketchBasis(int side, float[][] columns) {
        this.side = side;
        this.columns = columns;
        eigenvalues = new double[counts().sum()];
        int first = 0;
        for (int entry = 0; entry < columns.length; entry++) {
            for (int i = 0; i < columns[entry].length; i++) {
                eigenvalues[first + i] += (double) columns[entry][i] * columns[entry][i];
            }
            first += (entry + 1) % side == 0 ? columns[entry].length : 0;
        }
    }

    /** Keeps one direction of H_f's spectrum in {@code ratio}. With no sample, the eigenvalues alone decide which. */
    public static SketchBasis of(Spectrum spectrum, List<Shift> sample, int ratio) {
        BlockMatrix vectors = spectrum.vectors();
        float[] values = spectrum.eigenvalues();
        int side = vectors.side();
        double[] energy = energy(spectrum, sample);
        List<Integer> best = IntStream.range(0, energy.length)
                .filter(row -> energy[row] > 0)
                .boxed()
                .collect(Comparators.greatest(
                        energy.length / ratio, Comparator.<Integer>comparingDouble(row -> energy[row])));
        float[][] columns = new float[energy.length][];
        for (int first = 0; first < columns.length; first += side) {
            int block = first / side;
            int[] kept = best.stream()
                    .mapToInt(row -> row)
                    .filter(row -> row / side == block)
                    .toArray();
            for (int entry = 0; entry < side; entry++) {
                float[] column = new float[kept.length];
                for (int i = 0; i < kept.length; i++) {
                    column[i] = (float) (Math.sqrt(values[kept[i]]) * vectors.values()[kept[i] * side + entry]);
                }
                columns[first + entry] = column;
            }
        }
        return new SketchBasis(side, columns);
    }

    /** The sample's sum of each entry of v, squared. */
    private static double[] energy(Spectrum spectrum, List<Shift> sample) {
        float[] values = spectrum.eigenvalues();
        int side = spectrum.vectors().side();
        List<float[]> rotated = sample.stream()
                .map(shift -> spectrum.vectors().times(shift.vector()))
                .toList();
        double[] energy = new double[values.length];
        for (int first = 0; first < values.length; first += side) {
            double floor = NEGLIGIBLE * Floats.max(Arrays.copyOfRange(values, first, first + side));
            IntStream.range(first, first + side)
                    .filter(row -> values[row] > floor)
                    .forEach(row -> energy[row] = values[row]
                            * rotated.stream()
                                    .mapToDouble(u -> (double) u[row] * u[row])
                                    .average()
                                    .orElse(1));
        }
        return energy;
    }

    /** For a target with no cap. */
    public List<Sketched> sketch(List<? extends Candidate.WithShift> candidates, DriftBaseline baseline) {
        return sketch(candidates, baseline, null);
    }

    /** The candidates as they travel to a selector, each with its place in the baseline. */
    public List<Sketched> sketch(
            List<? extends Candidate.WithShift> candidates, DriftBaseline baseline, @Nullable ShareCap cap) {
        float[][] kept = project(
                candidates.stream().map(candidate -> candidate.shift().vector()).toList());
        return IntStream.range(0, kept.length)
                .mapToObj(i -> sketch(candidates.get(i), kept[i], baseline, cap))
                .toList();
    }

    private static Sketched sketch(
            Candidate.WithShift whole, float[] kept, DriftBaseline baseline, @Nullable ShareCap cap) {
        return new Sketched(
                whole.id(),
                whole.shift().fingerprint(),
                whole.tokens(),
                whole.gain(),
                whole.selfInteraction(),
                Sketch.of(kept, whole.selfInteraction()),
                baseline.place(whole),
                cap == null ? ShareCap.NO_GROUP : cap.groupOf(whole.shift().example()));
    }

    /** The kept entries of u_S's v, given w = H_f u_S. */
    public float[] coordinates(float[] w) {
        float[] kept = project(List.of(w))[0];
        for (int i = 0; i < kept.length; i++) {
            kept[i] = (float) (kept[i] / eigenvalues[i]);
        }
        return kept;
    }

    /** At least the length of the entries that were not kept, given the squared length of them all. */
    public static double dropped(float[] kept, double square) {
        return Math.sqrt(Math.max(0, square - Vectors.dot(kept, kept)) + MARGIN * Math.abs(square));
    }

    /** Block by block, so that each stays in the processor's cache for the whole batch. */
    private float[][] project(List<float[]> vectors) {
        float[][] kept = new float[vectors.size()][eigenvalues.length];
        for (int first = 0, at = 0; first < columns.length; at += columns[first].length, first += side) {
            for (int i = 0; i < kept.length; i++) {
                System.arraycopy(project(vectors.get(i), first), 0, kept[i], at, columns[first].length);
            }
        }
        return kept;
    }

    private float[] project(float[] vector, int first) {
        float[] sum = new float[columns[first].length];
        for (int entry = first; entry < first + side; entry++) {
            float[] column = columns[entry];
            float weight = vector[entry];
            for (int i = 0; i < sum.length; i++) {
                sum[i] += weight * column[i];
            }
        }
        return sum;
    }

    private IntStream counts() {
        return IntStream.range(0, columns.length / side).map(block -> columns[block * side].length);
    }

    /** The memory that it takes. */
    public long bytes() {
        return (long) Float.BYTES * side * eigenvalues.length;
    }

    public Proto.SketchBasis encode() {
        return Proto.SketchBasis.newBuilder()
                .addAllCounts(counts().boxed().toList())
                .setValues(ByteString.copyFrom(Vectors.toFloat32(Floats.concat(columns))))
                .build();
    }

    public static SketchBasis decode(Proto.Summary summary) {
        int side = summary.getCurvature().getSide();
        FloatBuffer values = FloatBuffer.wrap(
                Vectors.fromFloat32(summary.getBasis().getValues().asReadOnlyByteBuffer()));
        float[][] columns = new float[side * summary.getBasis().getCountsCount()][];
        for (int entry = 0; entry < columns.length; entry++) {
            columns[entry] = new float[summary.getBasis().getCounts(entry / side)];
            values.get(columns[entry]);
        }
        return new SketchBasis(side, columns);
    }
}
