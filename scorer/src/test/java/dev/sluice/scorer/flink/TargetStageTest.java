package dev.sluice.scorer.flink;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.quality.ReplySignals;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Part;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Spectrum;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** No model is named, so a stage that measured a signal itself would fail. */
class TargetStageTest {
    private static final float[] ONE = {1};
    private static final ReplySignals SOUND = new ReplySignals(20, 1, 3, 6, 0.5f);
    private static final ReplySignals CUT_OFF = new ReplySignals(20, 1, 3, 6, 12);

    private static List<Envelope.BodyCase> outcomes(Boolean stored, Boolean flag) {
        Summary summary = new Summary("ref", 1, 1, 1, ONE, new BlockMatrix(1, ONE), DriftBaseline.NONE);
        Proto.Summary.Builder kept = Wire.encode(summary).toBuilder()
                .setBasis(SketchBasis.of(new Spectrum(ONE, summary.curvature()), List.of(), 1)
                        .encode());
        if (stored != null) {
            kept.setGated(stored).addSignals(SOUND.encode());
        }
        ModelSettings none = new ModelSettings("", null, null, 1, Precision.FP32, 0);
        TargetSetup setup =
                new TargetSetup(new Kafka(Map.of()), 1, new JobSettings(none, List.of(), false, flag, null), 0);
        Target target = new Target(
                "t",
                1,
                Part.only(List.of(Fixtures.example("own", "Name a river.", "The Nile."))),
                TargetSettings.of(1, 0.2));

        try (TargetStage stage = new TargetStage(target, kept.build(), setup, new LateSignals(setup))) {
            return stage.process(List.of(row("sound", SOUND), row("cut", CUT_OFF))).stream()
                    .map(output -> output.envelope().getBodyCase())
                    .toList();
        }
    }

    private static Stage.Input row(String id, ReplySignals signals) {
        Shift shift = new Shift(Fixtures.example(id, "Say " + id, "Here it is."), "ref", 5, ONE);
        return new Stage.Input(
                0,
                0,
                Wire.envelope()
                        .setShift(Wire.encode(shift).toBuilder().setSignals(signals.encode()))
                        .build());
    }

    @ParameterizedTest
    @CsvSource({"true, , WITHHELD", "true, false, WITHHELD", "false, true, SCORED", "false, , SCORED", ", , SCORED"})
    void aTargetKeepsItsOwnSettingAndJudgesTheKeptSignals(Boolean stored, Boolean flag, Envelope.BodyCase cutRow) {
        assertThat(outcomes(stored, flag)).containsExactly(Envelope.BodyCase.SCORED, cutRow);
    }
}
