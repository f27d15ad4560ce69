package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.state.Fixtures;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Sketched;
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
        Accumulator accumulator = new Accumulator(TargetSettings.of(1, 1), SelectionState.EMPTY);
        float[] sum = new float[pool.summary().gradient().length];
        for (Scored candidate : pool.candidates().subList(0, admitted)) {
            accumulator.add(candidate);
            Vectors.addTo(sum, candidate.shift().vector());
        }
        float[] w = accumulator.state().w();
        SketchedSelection selection = SketchedSelection.of(basis, accumulator.state());

        for (Sketched sketched : pool.sketches()) {
            Sketch sketch = sketched.sketch();
            assertThat(selection.overlap(sketch))
                    .isCloseTo(
                            Vectors.dot(w, pool.get(sketched.id()).shift().vector()), within(selection.error(sketch)));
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

        byte[] record = Wire.bytes(Wire.envelope()
                .setScored(Wire.encode(SketchBasis.decode(stored)
                        .sketch(pool.candidates(), DriftBaseline.NONE)
                        .get(0))));

        assertThat(record).hasSizeBetween(1024 / 3, 1024 / 2);
        assertThat(Wire.open(record).getVersion())
                .as("which earlier releases refuse")
                .isEqualTo(3);
        assertThat(Wire.decode(Wire.open(record).getScored()))
                .usingRecursiveComparison()
                .isEqualTo(pool.sketches().get(0));
    }
}
