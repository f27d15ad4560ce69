package dev.sluice.selector;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.state.Fixtures;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class SketchedSelectionTest {
    @Property(seed = "3", tries = 20)
    void aSketchsOverlapIsWithinItsBound(@ForAll long seed, @ForAll @IntRange(min = 1, max = 100) int admitted) {
        Pools pool = Pools.random(seed, 200);
        SketchBasis basis = pool.basis();
        Accumulator accumulator = new Accumulator(TargetSettings.of(1, 1));
        float[] sum = new float[pool.summary().gradient().length];
        for (Scored candidate : pool.candidates().subList(0, admitted)) {
            accumulator.add(candidate.curved());
            Vectors.addTo(sum, candidate.shift().vector());
        }
        float[] w = accumulator.w();
        SketchedSelection selection = SketchedSelection.of(basis, w, Vectors.dot(w, sum));
        ShiftLruCache cache = new ShiftLruCache(pool::get, () -> Long.MAX_VALUE);

        for (Scored sketched : basis.sketch(pool.candidates())) {
            Sketch sketch = requireNonNull(sketched.sketch());
            cache.put(sketched.id(), sketch);
            assertThat(sketch.scale() * cache.codesTimes(sketched.id(), selection.kept()))
                    .isCloseTo(cache.overlap(sketched.id(), w), within(selection.error(sketch)));
            assertThat(selection.error(sketch)).isLessThan(Math.sqrt(Vectors.dot(w, sum) * sketched.selfInteraction()));
        }
    }

    @Test
    void aRecordTakesUnderHalfAByteAnEntryAndSurvivesTheWire() {
        Random random = new Random(1);
        Pools pool = new Pools(
                new Summary(
                        "ref",
                        1,
                        1,
                        1,
                        Fixtures.gaussian(random, 1024),
                        Fixtures.curvature(random, 64, 16),
                        DriftBaseline.NONE),
                new ArrayList<>());
        pool.candidates().add(pool.score("c", Fixtures.gaussian(random, 1024)));
        Proto.Summary stored = Wire.encode(pool.summary()).toBuilder()
                .setBasis(pool.basis().encode())
                .build();

        byte[] record = Wire.bytes(Wire.envelope(Wire.encode(SketchBasis.decode(stored)
                .orElseThrow()
                .sketch(pool.candidates())
                .get(0))));

        assertThat(record).hasSizeBetween(1024 / 3, 1024 / 2);
        assertThat(Wire.open(record).getVersion()).as("which 0.1.0 refuses").isEqualTo(2);
        assertThat(Wire.decode(Wire.open(record).getScored()))
                .usingRecursiveComparison()
                .isEqualTo(pool.basis().sketch(pool.candidates()).get(0));
    }
}
