package dev.sluice.scorer.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.scorer.Checkpoints;
import dev.sluice.scorer.torch.Precision;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureReaderTest {
    @Test
    void aConfigThatLeavesKeysOutTakesItsFamilysValues() {
        Architecture gemma = Checkpoints.architecture(
                "{'model_type': 'gemma3', 'text_config': {'hidden_size': 2560, 'intermediate_size': 10240, 'num_hidden_layers': 34, 'sliding_window': 1024}}");
        Architecture olmo = Checkpoints.architecture(
                "{'model_type': 'olmo3', 'vocab_size': 9, 'hidden_size': 8, 'intermediate_size': 8, 'num_hidden_layers': 4, 'num_attention_heads': 2}");

        // Gemma 3 4B's text model has 3.88 billion parameters.
        assertThat(billions(gemma)).isCloseTo(3.88, within(0.01));
        assertThat(windows(gemma)).startsWith(1024, 1024, 1024, 1024, 1024, Integer.MAX_VALUE, 1024);
        assertThat(windows(olmo)).containsExactly(4096, 4096, 4096, Integer.MAX_VALUE);
    }

    /** The sizes are those of the text models that transformers builds from these keys. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            qwen3_5 | 'hidden_size': 4096, 'intermediate_size': 12288, 'num_hidden_layers': 32 | 8.95
            gemma4  | 'hidden_size': 2560, 'intermediate_size': 10240, 'num_hidden_layers': 42, 'num_key_value_heads': 2, 'num_kv_shared_layers': 18 | 7.46
            """)
    void theEstimateCountsEveryKindOfLayer(String type, String keys, double billions) {
        Architecture model = Checkpoints.architecture("{'model_type': '" + type + "', 'text_config': {" + keys + "}}");

        assertThat(billions(model)).isCloseTo(billions, within(0.005));
    }

    private static Stream<Integer> windows(Architecture architecture) {
        return architecture.stack().stream().map(layer -> ((SelfAttention) layer.mixer()).window());
    }

    private static double billions(Architecture architecture) {
        Placement anywhere = Placement.whole(List.of(), Precision.BF16, 1, 2048);
        return new Footprint(architecture, anywhere, 16, 0, false, 0, 0).checkpoint(1) / 1e9;
    }
}
