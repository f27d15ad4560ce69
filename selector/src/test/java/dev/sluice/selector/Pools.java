package dev.sluice.selector;

import dev.sluice.state.Admission;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Part;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Spectrum;
import dev.sluice.state.math.Vectors;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.apache.commons.math3.linear.EigenDecomposition;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.RealMatrix;

/** Seeded random pools, with the Algorithm 1 that the fast code is held against. */
public record Pools(Summary summary, List<Scored> candidates) {
    public static Pools random(long seed, int size) {
        Random random = new Random(seed);
        Summary summary = new Summary(
                "ref", 1, 1, 1, Fixtures.gaussian(random, 18), Fixtures.curvature(random, 3, 6), DriftBaseline.NONE);
        Pools pool = new Pools(summary, new ArrayList<>());
        for (int i = 0; i < size; i++) {
            pool.candidates.add(pool.score("c" + i, Fixtures.gaussian(random, 18)));
        }
        return pool;
    }

    public Scored score(String id, float[] vector) {
        float[] u = Vectors.roundToBfloat16(vector);
        Shift shift = new Shift(Fixtures.example(id, "prompt " + id, "reply"), "ref", 5, u);
        return Scored.of(shift, summary.gradient(), summary.curvature().times(u));
    }

    /** A third of the directions, chosen on the first candidates. */
    public SketchBasis basis() {
        BlockMatrix matrix = summary.curvature();
        int side = matrix.side();
        float[] values = new float[matrix.dimension()];
        float[] vectors = new float[matrix.values().length];
        for (int first = 0; first < values.length; first += side) {
            RealMatrix block = MatrixUtils.createRealMatrix(side, side);
            for (int i = 0; i < side * side; i++) {
                block.setEntry(i / side, i % side, matrix.values()[first * side + i]);
            }
            EigenDecomposition eigen = new EigenDecomposition(block);
            for (int i = 0; i < side * side; i++) {
                values[first + i / side] = (float) eigen.getRealEigenvalue(i / side);
                vectors[first * side + i] = (float) eigen.getVT().getEntry(i / side, i % side);
            }
        }
        return SketchBasis.of(
                new Spectrum(values, new BlockMatrix(side, vectors)),
                candidates.stream().limit(20).map(Scored::shift).toList(),
                SketchBasis.RATIO);
    }

    public List<Sketched> sketches() {
        return basis().sketch(candidates, summary.baseline());
    }

    /** With a selection that starts from these candidates. */
    public Pools startingFrom(List<String> ids) {
        float[] sum = new float[summary.gradient().length];
        ids.forEach(id -> Vectors.addTo(sum, get(id).shift().vector()));
        return new Pools(
                new Summary(
                        "ref",
                        1,
                        1,
                        1,
                        summary.gradient(),
                        summary.curvature(),
                        DriftBaseline.NONE,
                        summary.scale(),
                        SelectionState.of(sum, summary.curvature().times(sum))),
                candidates);
    }

    public Scored get(String id) {
        return candidates.stream().filter(c -> c.id().equals(id)).findFirst().orElseThrow();
    }

    public List<Shift> shifts() {
        return candidates.stream().map(Scored::shift).toList();
    }

    /** As a target with these settings sees it, with the whole pool for a sample. */
    public Pools seenBy(TargetSettings settings) {
        Summary fitted = summary.against(shifts(), target(settings));
        return new Pools(fitted, shifts().stream().map(fitted::score).toList());
    }

    public static Target target(TargetSettings settings) {
        return new Target("t", 1, Part.only(List.of()), settings);
    }

    /** I(S) from its definition, with no accumulator. */
    public double estimate(List<String> ids, double n) {
        return estimate(ids.stream().map(this::get), n);
    }

    private double estimate(Stream<Scored> selection, double n) {
        float[] sum = new float[summary.gradient().length];
        selection.forEach(row -> Vectors.addTo(sum, row.shift().vector()));
        return -Vectors.dot(summary.gradient(), sum) / n
                + Vectors.dot(sum, summary.curvature().times(sum)) / (2 * n * n);
    }

    public List<String> naiveGreedy(int budget, double n) {
        return naiveGreedy(List.of(), List.of(), Math.min(budget, candidates.size()), n);
    }

    /** The next picks after {@code start}, none of them among {@code gone}. */
    public List<String> naiveGreedy(List<String> start, List<String> gone, int count, double n) {
        List<Scored> chosen = new ArrayList<>(start.stream().map(this::get).toList());
        List<Scored> open = new ArrayList<>(candidates);
        open.removeIf(row -> start.contains(row.id()) || gone.contains(row.id()));
        while (chosen.size() < start.size() + count) {
            Scored best = Collections.min(
                    open,
                    Comparator.comparingDouble(row -> estimate(Stream.concat(chosen.stream(), Stream.of(row)), n)));
            open.remove(best);
            chosen.add(best);
        }
        return chosen.stream().skip(start.size()).map(Scored::id).toList();
    }

    /** The picks that follow given rows, which count as docs/method.md says. */
    public List<String> naiveGreedyAfter(List<Scored> given, int budget, double n) {
        float[] mean =
                Vectors.mean(given.stream().map(row -> row.shift().vector()).toList());
        float[] curved = summary.curvature().times(mean);
        double ratio = Math.sqrt(Vectors.dot(summary.gradient(), summary.gradient()) / Vectors.dot(curved, curved));
        float[] start = new float[mean.length];
        Vectors.addTo(start, mean, Math.min(Math.min(given.size(), budget), n * ratio / 2));
        Scored asOneRow = summary.score(new Shift(Fixtures.example("given", "given", "reply"), "ref", 5, start));
        return new Pools(
                        summary,
                        Stream.concat(candidates.stream(), Stream.of(asOneRow)).toList())
                .naiveGreedy(List.of("given"), List.of(), budget, n);
    }

    public static List<String> ids(List<Admission> admissions) {
        return admissions.stream().map(admission -> admission.example().id()).toList();
    }

    public static List<String> ids(Pools pool) {
        return pool.candidates().stream().map(Scored::id).toList();
    }

    /** A store that forgets what a reserve evicts. */
    public static CandidateStore storeOver(Map<String, Scored> waiting) {
        return new CandidateStore() {
            @Override
            public Scored get(String id) {
                return waiting.get(id);
            }

            @Override
            public void remove(String id) {
                waiting.remove(id);
            }
        };
    }
}
