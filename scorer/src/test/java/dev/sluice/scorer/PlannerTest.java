package dev.sluice.scorer;

import static org.assertj.core.api.Assertions.assertThat;

import ai.djl.Device;
import dev.sluice.scorer.model.Architecture;
import dev.sluice.scorer.model.Footprint;
import dev.sluice.scorer.model.Placement;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PlannerTest {
    private static final long GB = 1_000_000_000;
    private static final List<Device> CPU = List.of(Device.cpu());
    private static final List<Device> GPU = List.of(Device.gpu(0));

    private static final Architecture SMOLLM2 = shape("llama", 49152, 576, 1536, 30, 9, 3, true);
    private static final Architecture LLAMA_8B = shape("llama", 128256, 4096, 14336, 32, 32, 8, false);
    private static final Architecture QWEN3_5_9B = shape("qwen3_5_text", 248320, 4096, 12288, 32, 16, 4, false);
    private static final Architecture GEMMA4_E4B = Checkpoints.architecture("""
            {'model_type': 'gemma4_text', 'hidden_size': 2560, 'intermediate_size': 10240, 'num_hidden_layers': 42,
             'num_key_value_heads': 2, 'num_kv_shared_layers': 18, 'final_logit_softcapping': 30}
            """);

    private static Architecture shape(
            String type, int vocabulary, int width, int hidden, int layers, int heads, int keyHeads, boolean tied) {
        return Checkpoints.architecture(
                String.format(Locale.ROOT, """
                {'model_type': '%s', 'vocab_size': %d, 'hidden_size': %d, 'intermediate_size': %d, 'num_hidden_layers': %d,
                 'num_attention_heads': %d, 'num_key_value_heads': %d, 'tie_word_embeddings': %b}
                """, type, vocabulary, width, hidden, layers, heads, keyHeads, tied));
    }

    /** With the warm-up, and an empty pool. */
    private static Planner planner(Architecture architecture, int tokens, int targets) {
        ModelSettings settings = new ModelSettings("model", tokens, null, 16, Precision.AUTO, 0);
        Planner planner = new Planner(settings, architecture, tokens, 0);
        planner.expect(0, targets, Fixtures.ROOT);
        return planner;
    }

    private static Footprint onGpu(Architecture architecture, int tokens, long bytes) {
        return planner(architecture, tokens, 1).fit(new Capacity(64 * GB, 32 * GB, bytes), GPU, Precision.BF16, 1);
    }

    private static Footprint onCpu(int tokens, int targets, double gigabytes) {
        return planner(SMOLLM2, tokens, targets)
                .fit(new Capacity((long) (gigabytes * GB), 32 * GB, 0), CPU, Precision.FP32, 2);
    }

    @Test
    void plentifulMemoryGivesWholeBatchesAndRecomputesNothing() {
        assertThat(onCpu(2048, 1, 64).placement()).isEqualTo(new Placement(CPU, Precision.FP32, 2, 2048, 512, 2048));
    }

    @Test
    void aNarrowModelGetsLargerBatches() {
        Footprint need = planner(shape("llama", 320, 32, 128, 2, 4, 4, true), 256, 1)
                .fit(new Capacity(64 * GB, 32 * GB, 0), CPU, Precision.FP32, 2);

        assertThat(need.placement()).isEqualTo(new Placement(CPU, Precision.FP32, 2, 256, 4096, 4096));
    }

    @Test
    void asMemoryFallsLongRowsAreRecomputedThenBatchesShrinkThenWorkersGo() {
        assertThat(onCpu(2048, 1, 5).placement()).isEqualTo(new Placement(CPU, Precision.FP32, 2, 2048, 512, 512));
        assertThat(onCpu(2048, 1, 3.4).placement().workers()).isEqualTo(2);
        assertThat(onCpu(2048, 1, 3.4).placement().batchTokens()).isBetween(128, 511);
        assertThat(onCpu(2048, 1, 2.4).placement().workers()).isEqualTo(1);
    }

    @Test
    void llama8bTakesRowsOf4096TokensOnACardOf24Gigabytes() {
        Footprint need = onGpu(LLAMA_8B, 4096, 22 * GB);

        assertThat(need.device()).isLessThan(22 * GB);
        assertThat(Capacity.describe(need, 0, 0)).contains("cuda:0", "4,096 tokens, recomputed above");
    }

    @Test
    void aGpusBatchesGrowWithItsFreeMemory() {
        List<Integer> tokens = Stream.of(24, 40, 80, 140)
                .map(gigabytes ->
                        onGpu(LLAMA_8B, 2048, gigabytes * GB).placement().batchTokens())
                .toList();

        assertThat(tokens).isSorted().doesNotHaveDuplicates().endsWith(8192);
        assertThat(onGpu(SMOLLM2, 2048, 80 * GB).placement().batchTokens()).isEqualTo(32768);
    }

    @Test
    void eachTargetCounts() {
        Footprint one = onCpu(2048, 1, 64);
        Footprint five = onCpu(2048, 5, 64);

        assertThat(List.of(five.device() - one.device(), five.heap() - one.heap(), five.cache() - one.cache()))
                .containsOnly(4 * one.curvature());
    }

    @Test
    void theDocsTableIsTheEstimate() throws IOException {
        String table = line("Llama 3.2 1B", shape("llama", 128256, 2048, 8192, 16, 32, 8, true))
                + line("Llama 3.2 3B", shape("llama", 128256, 3072, 8192, 28, 24, 8, true))
                + line("Llama 3.1 8B", LLAMA_8B)
                + line("Qwen3 14B", shape("qwen3", 151936, 5120, 17408, 40, 40, 8, false))
                + line("Qwen3.5 9B", QWEN3_5_9B)
                + line("Gemma 4 E4B", GEMMA4_E4B);

        assertThat(Files.readString(Fixtures.ROOT.resolve("docs/models.md"))).contains(table);
    }

    private static String line(String name, Architecture architecture) {
        Placement oneRow = Placement.whole(GPU, Precision.BF16, 1, 2048).limitedTo(2048);
        Footprint whole = new Footprint(architecture, oneRow, 16, Tuning.DEFAULT.rank(), true, 0, 1);
        return "| %s | %s | %s | %s | %s | %s |\n"
                .formatted(
                        name,
                        Capacity.size(whole.weights()),
                        Capacity.size(onGpu(architecture, 2048, 1).device()),
                        Capacity.size(onGpu(architecture, 4096, 1).device()),
                        Capacity.size(whole.device()),
                        Capacity.size(whole.host()));
    }
}
