package dev.sluice.scorer.model;

import static org.assertj.core.api.Assertions.assertThat;

import ai.djl.Device;
import dev.sluice.scorer.Checkpoints;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Fixtures;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;

class RecordedBatchTest {
    /** As deep as Llama 3.1 8B. The calls do not depend on the width. */
    private static final Architecture DEEP = Checkpoints.architecture("""
            {'model_type': 'llama', 'vocab_size': 320, 'hidden_size': 32, 'intermediate_size': 64, 'num_hidden_layers': 32,
             'num_attention_heads': 4, 'num_key_value_heads': 2}
            """);

    private static List<String> calls(int rows, Precision precision) {
        Tokens row = Tokens.reading(Fixtures.example("a", "b", "c"), new int[100], 50);
        Placement placement =
                Placement.whole(List.of(Device.gpu(0)), precision, 1, 128).forWidth(DEEP.width());
        return RecordedBatch.ofShape(DEEP, new Projection(4, 0), placement, Collections.nCopies(rows, row))
                .calls();
    }

    @Test
    void aBatchOf32LayersTakesAtMost150CallsAndTwoWaitsHoweverManyRowsItHas() {
        List<String> calls = calls(60, Precision.BF16);

        assertThat(calls).hasSizeLessThanOrEqualTo(150).isEqualTo(calls(2, Precision.BF16));
        assertThat(calls).filteredOn("download"::equals).hasSize(2);
        assertThat(calls).filteredOn("attend_flash"::equals).hasSize(32);
    }

    @Test
    void fp32NeverGoesThroughFlashAttention() {
        assertThat(calls(2, Precision.FP32)).contains("attend").doesNotContain("attend_flash");
    }
}
