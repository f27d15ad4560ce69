package dev.sluice.scorer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.scorer.hub.Safetensors;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.Vectors;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.assertj.core.groups.Tuple;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ScorerTest {
    private static ModelSource open(Path model, long seed) {
        return new ModelSource(new ModelSettings(model.toString(), 64, 8, 4, Precision.FP32, seed), Progress.SILENT);
    }

    private static Summary summarise(Scorer scorer, List<Example> examples, List<Rejection> rejections) {
        Target target = new Target("t", 1, Part.only(examples), TargetSettings.of(1, 1));
        return scorer.summarise(target, rejections::add, Progress.SILENT);
    }

    @Test
    void scoresFollowTheirDefinitionsAndEveryRowIsAccountedFor() {
        List<Example> pool = new ArrayList<>(Fixtures.examples(20));
        pool.add(Fixtures.example("long", "word ".repeat(40), "late"));
        List<Rejection> rejections = new ArrayList<>();
        try (ModelSource source = open(Fixtures.TINY_MODEL, 0)) {
            Reference reference = Calibrator.calibrate(source, pool, Progress.SILENT);
            try (Scorer scorer = new Scorer(source, reference)) {
                List<Shift> shifts = scorer.shifts(pool, rejections::add, done -> {});
                Summary summary = summarise(scorer, pool.subList(0, 1), rejections);

                assertThat(shifts).hasSize(20);
                assertThat(shifts.get(0).loss()).isCloseTo(summary.loss(), within(1e-4));
                assertThat(rejections)
                        .singleElement()
                        .asString()
                        .contains("test:long", "past the limit of 64", "--max-tokens");
                // A target of one row has that row's gradient.
                assertThat(Fixtures.relativeError(
                                shifts.get(0).vector(),
                                reference.preconditioner().times(summary.gradient())))
                        .isLessThan(0.01);
                try (TargetScorer target = new TargetScorer(summary)) {
                    Scored scored = target.score(shifts).get(3);
                    assertThat(Fixtures.relativeError(
                                    scored.curved(),
                                    summary.curvature().times(shifts.get(3).vector())))
                            .isLessThan(1e-5);
                }
            }
            Collections.reverse(pool);
            assertThat(Calibrator.calibrate(source, pool, Progress.SILENT).fingerprint())
                    .isEqualTo(reference.fingerprint());
            try (ModelSource other = open(Fixtures.TINY_MODEL, 1)) {
                assertThatThrownBy(() -> new Scorer(other, reference)).hasMessageContaining("other settings (seed)");
            }
        }
    }

    @Test
    void aRowWhoseGradientIsNotFiniteIsRejectedAlone(@TempDir Path folder) throws IOException {
        for (String file : List.of("config.json", "tokenizer.json", "tokenizer_config.json", "model.safetensors")) {
            Files.copy(Fixtures.TINY_MODEL.resolve(file), folder.resolve(file));
        }
        // Only a row that reaches position 55 meets the NaN.
        Safetensors.Entry positions =
                Safetensors.index(folder.resolve("model.safetensors")).get("transformer.wpe.weight");
        try (FileChannel channel = FileChannel.open(positions.file(), StandardOpenOption.WRITE)) {
            channel.write(Vectors.toFloat32(new float[] {Float.NaN}), positions.offset() + 55 * 32 * 4);
        }
        List<Example> pool = new ArrayList<>(Fixtures.examples(12));
        pool.add(0, Fixtures.example("nan", "Go", "on and on ".repeat(20)));
        List<Rejection> rejections = new ArrayList<>();

        try (ModelSource source = open(folder, 0);
                Scorer scorer = new Scorer(source, Calibrator.calibrate(source, pool, Progress.SILENT))) {
            assertThat(scorer.shifts(pool, rejections::add, done -> {}))
                    .hasSize(12)
                    .allMatch(shift -> Vectors.isUsable(shift.vector()));
            Summary summary = summarise(scorer, pool, rejections);
            assertThat(Vectors.isUsable(summary.gradient())
                            && Vectors.isUsable(summary.curvature().values()))
                    .isTrue();
        }
        assertThat(rejections)
                .extracting(Rejection::id, Rejection::reason)
                .containsOnly(Tuple.tuple("nan", "bad_gradient"));
    }
}
