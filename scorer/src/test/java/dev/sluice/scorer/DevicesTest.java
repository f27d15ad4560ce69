package dev.sluice.scorer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.sluice.scorer.model.FineTuner;
import dev.sluice.scorer.model.Footprint;
import dev.sluice.scorer.model.Placement;
import dev.sluice.scorer.model.Training;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Reference;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DevicesTest {
    @TempDir
    Path folder;

    private static boolean hasGpu() {
        return Devices.AUTO.resolve().get(0).isGpu();
    }

    private ModelSource open(Devices devices, Double memory, List<Object> remarks) {
        return new ModelSource(
                Checkpoints.settings(folder, Precision.FP32, null, devices, memory), Fixtures.remarksTo(remarks));
    }

    @Test
    void askingForCudaWhereThereIsNoneIsAnError() throws IOException {
        assumeTrue(!hasGpu());
        Checkpoints.copy("tiny-qwen3", folder);
        try (ModelSource source = open(new Devices("cuda:0"), null, new ArrayList<>())) {
            assertThatThrownBy(source::model).isInstanceOf(InputException.class).hasMessageContaining("no CUDA device");
        }
        assertThatThrownBy(() -> new Devices("tpu")).hasMessageContaining("auto, cpu, cuda or cuda:N");
    }

    @ParameterizedTest
    @ValueSource(strings = {"tiny-gpt2", "tiny-llama3", "tiny-qwen3"})
    void cudaAgreesWithTheCpu(String name) throws IOException {
        assumeTrue(hasGpu());
        Checkpoints.copy(name, folder);
        List<Example> pool = Fixtures.examples(64);
        try (ModelSource cpu = open(Devices.CPU, null, new ArrayList<>());
                ModelSource cuda = open(new Devices("cuda"), null, new ArrayList<>())) {
            new Golden(name).assertMatches(Checkpoints.goldenGradients(cuda));
            assertThat(Fixtures.cosine(train(cuda, pool), train(cpu, pool))).isGreaterThan(0.999);

            Reference reference = Calibrator.calibrate(cpu, pool, Progress.SILENT);
            assertThat(Fixtures.cosine(firstShift(cuda, reference, pool), firstShift(cpu, reference, pool)))
                    .isGreaterThan(0.999);
        }
    }

    private static float[] train(ModelSource source, List<Example> pool) {
        return new FineTuner(source.model(), new Training(4, 8, 1, 8, 1e-2, 0))
                .train(source.encoder().encode(pool, rejection -> {}), done -> {})
                .weights();
    }

    private static float[] firstShift(ModelSource source, Reference reference, List<Example> pool) {
        try (Scorer scorer = new Scorer(source, reference)) {
            return scorer.shifts(pool, rejection -> {}, done -> {}).get(0).vector();
        }
    }

    @Test
    void aModelThatCannotFitIsRefusedBeforeItsWeightsAreSought() throws IOException {
        Checkpoints.edit(
                Checkpoints.copy("tiny-qwen3", folder).resolve("config.json"),
                "{'hidden_size': 8192, 'intermediate_size': 200000}");
        Files.delete(folder.resolve("model.safetensors"));
        List<Object> remarks = new ArrayList<>();

        try (ModelSource source = open(Devices.CPU, 24.0, remarks)) {
            assertThatThrownBy(source::recipe)
                    .isInstanceOf(InputException.class)
                    .hasMessageContainingAll(
                            "does not fit", "there is 24.0 GB", "weights alone take 39.5 GB", "--precision bf16");
        }
        assertThat(remarks.get(0)).asString().startsWith("Estimate for fp32 on the CPU, 1 worker:");
    }

    @Test
    void shiftsBeyondTheDiskAndCurvatureBeyondTheHeapAreRefused() throws IOException {
        Checkpoints.copy("tiny-qwen3", folder);
        try (ModelSource source = open(Devices.CPU, 1000.0, new ArrayList<>())) {
            source.expect(1L << 40, 1, folder);
            assertThatThrownBy(source::model).hasMessageContainingAll("of disk", "--cache");
            Footprint wide = new Footprint(
                    source.architecture(), Placement.whole(List.of(), Precision.FP32, 1, 64), 56, 0, false, 0, 0);
            assertThat(Capacity.of(Devices.CPU.resolve(), 1000.0)
                            .objection(wide)
                            .orElseThrow())
                    .contains("Java heap", "-Xmx", "--projection");
        }
        assertThatThrownBy(() -> Capacity.checkDisk(folder.resolve("new"), Long.MAX_VALUE, "move it"))
                .hasMessageContainingAll("of disk", "move it");
    }
}
