package dev.sluice.state.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Message;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.ToolCall;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.math.Vectors;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class WireTest {
    @Test
    void aShiftSurvivesTheWireAndALossThatWasNotKeptIsNull() {
        Message call = new Message("assistant", "", List.of(new ToolCall("c1", "look", "{\"q\":\"é😀\"}")), "", "");
        Message answer = new Message("tool", "42", List.of(), "c1", "look");
        Example example = new Example("a", List.of(call, answer), "[]", "{\"x\": 1.50}", "f:1");
        float[] shift = Vectors.roundToBfloat16(Fixtures.gaussian(new Random(1), 9));
        Shift sent = new Shift(example, "f", 7, shift, true, 1.25);

        Shift received = Wire.decode(Wire.open(Wire.bytes(Wire.envelope().setShift(Wire.encode(sent))))
                .getShift());

        assertThat(received).usingRecursiveComparison().isEqualTo(sent);
        assertThat(Wire.decode(Wire.encode(sent).toBuilder().clearLoss().build())
                        .loss())
                .isNull();
    }

    @Test
    void aNewerFormatIsRefusedByNumber() {
        byte[] bytes = Wire.bytes(Wire.envelope().setVersion(4));
        assertThatThrownBy(() -> Wire.open(bytes)).hasMessageContaining("format version 4");
    }

    @Test
    void bfloat16RoundsTiesToEvenAndKeepsNan() {
        assertThat(Vectors.roundToBfloat16(new float[] {1 + 0x1p-8f, 1 + 0x3p-8f, -1.004f, Float.NaN}))
                .containsExactly(1, 1 + 0x1p-6f, -1 - 0x1p-7f, Float.NaN);
    }

    @Test
    void theContentHashIgnoresTheIdButNotWhereATurnEnds() {
        assertThat(Fixtures.example("a", "ab", "c").contentHash())
                .isEqualTo(Fixtures.example("b", "ab", "c").contentHash())
                .isNotEqualTo(Fixtures.example("a", "a", "bc").contentHash());
    }

    @Test
    void badSettingsAreReportedTogether() {
        assertThatThrownBy(() -> TargetSettings.of(0, 2, Double.NaN, false, false))
                .hasMessageContainingAll("budget", "rate", "diversity");
    }
}
