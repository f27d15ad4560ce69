package dev.sluice.scorer.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ai.djl.Device;
import ai.djl.engine.EngineException;
import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.Checkpoints;
import dev.sluice.scorer.Golden;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SchedulerTest {
    /** More than any address space, so that libtorch really fails. */
    private static final long[] TOO_LARGE = {1L << 58};

    @TempDir
    Path folder;

    private Model model;

    /** The CPU stands in for each of several devices. */
    private List<Tokens> load(int devices, int workers, List<Example> examples) throws IOException {
        ModelFiles files =
                new ModelFiles.Folder(Checkpoints.copy("tiny-qwen3", folder).toString());
        Architecture architecture = Architecture.of("tiny", files.json("config.json"));
        model = new Model(
                architecture,
                new Checkpoint(files, architecture),
                new Projection(16, 0),
                Placement.whole(Collections.nCopies(devices, Device.cpu()), Precision.FP32, workers, 256));
        try (ModelSource source = Checkpoints.open(folder, null)) {
            return source.encoder().encode(examples, rejection -> {});
        }
    }

    @AfterEach
    void close() {
        model.close();
    }

    private static void exhaust(Scope step) {
        step.op("allocate", step.zeros(0), TOO_LARGE, Precision.FP32.code());
    }

    @Test
    void runningOutOfMemoryHalvesTheBatchAndLosesNoRow() throws IOException {
        List<Tokens> rows = load(1, 2, Fixtures.examples(100));
        AtomicInteger failures = new AtomicInteger();
        Scheduler.Work<List<Tokens>> work = pass -> {
            if (Batch.tokens(pass.batch().rows) > 150) {
                failures.incrementAndGet();
                exhaust(pass.scope());
            }
            return pass.batch().rows;
        };

        assertThat(model.scheduler().run(rows, work).stream().flatMap(List::stream))
                .containsExactlyElementsOf(rows);
        assertThat(failures.getAndSet(0)).isPositive();
        model.scheduler().run(rows, work);
        assertThat(failures).as("the smaller size is kept").hasValue(0);
    }

    @Test
    void aRowThatDoesNotFitAloneIsNamed() throws IOException {
        List<Tokens> rows = load(1, 2, Fixtures.examples(3));

        assertThatThrownBy(() -> model.scheduler().run(rows, pass -> {
                    exhaust(pass.scope());
                    return 0;
                }))
                .isInstanceOf(InputException.class)
                .hasMessageContainingAll("test:sum-0", "out of memory", "--max-tokens");
    }

    @Test
    void aRowThatFailsIsRecomputedBeforeItIsLeftOut() throws IOException {
        List<Tokens> rows = load(1, 2, Golden.rows());
        Scheduler.Work<String> work = pass -> {
            if (pass.batch().rows.contains(rows.get(2))
                    || (pass.batch().rows.contains(rows.get(1)) && !pass.batch().recomputed)) {
                exhaust(pass.scope());
            }
            return pass.batch().recomputed ? "recomputed" : "kept";
        };

        assertThat(model.scheduler().run(rows, work, row -> "left out"))
                .containsExactly("kept", "recomputed", "left out");
    }

    @ParameterizedTest
    @ValueSource(strings = {"r", "DriverAPI::get()->nvmlInit_v2_()"})
    void aMigSliceThatRunsOutOfMemoryLosesOnlyTheRowThatDoesNotFit(String call) throws IOException {
        List<Tokens> rows = load(1, 1, Golden.rows());
        Scheduler.Work<List<Tokens>> work = pass -> {
            if (pass.batch().rows.contains(rows.get(2))) {
                throw new EngineException("RuntimeError: NVML_SUCCESS == " + call
                        + " INTERNAL ASSERT FAILED at \"/pytorch/c10/cuda/CUDACachingAllocator.cpp\":1016");
            }
            return pass.batch().rows;
        };

        assertThat(model.scheduler().run(rows, work, row -> List.of()).stream().flatMap(List::stream))
                .containsExactlyElementsOf(rows.subList(0, 2));
    }

    @Test
    void aRowThatIsLeftOutIsRejectedByName() throws IOException {
        Gradient gradient = Gradient.outOfMemory(load(1, 1, Golden.rows()).get(2), 8);

        assertThat(gradient.isUsable()).isFalse();
        assertThat(gradient.rejection().id()).isEqualTo("long");
        assertThat(gradient.rejection().reason()).isEqualTo("out_of_memory");
    }

    @Test
    void whenMemoryHasGoneElsewhereTheRunStopsAndRejectsNothing() throws IOException {
        List<Tokens> rows = load(1, 1, Fixtures.examples(8));
        model.gradients(rows, true, 0, done -> {});
        Scheduler.Work<Integer> work = pass -> {
            exhaust(pass.scope());
            return 0;
        };

        assertThatThrownBy(() -> model.scheduler().run(rows, work, row -> 1))
                .isInstanceOf(InputException.class)
                .hasMessageContaining("have fitted before");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aFailedBatchFreesItsGraph() throws IOException {
        List<Tokens> rows = load(1, 1, Golden.rows()).subList(0, 1);
        int entries = 1 << 24;
        Scheduler.Work<Integer> work = pass -> {
            Scope step = pass.scope();
            // Only the graph of the failing operation's argument holds the large leaf.
            NDArray leaf = step.op("leaf", step.zeros(entries));
            step.op("allocate", step.op("mean_of_first", leaf, 1), TOO_LARGE, Precision.FP32.code());
            return 0;
        };
        model.scheduler().run(rows, work, row -> 1);
        long before = residentBytes();

        for (int round = 0; round < 5; round++) {
            assertThat(model.scheduler().run(rows, work, row -> 1)).containsExactly(1);
        }

        assertThat(residentBytes() - before).as("ten failures").isLessThan(3L * entries * Float.BYTES);
    }

    private static long residentBytes() throws IOException {
        String status = Files.readString(Path.of("/proc/self/status"));
        return 1024 * Long.parseLong(status.replaceFirst("(?s).*VmRSS:\\s*(\\d+).*", "$1"));
    }

    @Test
    void everyDeviceGetsWorkAndTheAdapter() throws IOException {
        List<Tokens> rows = load(2, 1, Golden.rows());
        model.merge(new PeftFolder(Fixtures.TESTDATA.resolve("adapters/tiny-qwen3")).read(model.architecture()));

        assertThat(Set.copyOf(model.scheduler().run(rows, Pass::weights))).hasSize(2);
        new Golden("tiny-qwen3-adapted").assertMatches(model.gradients(rows, true, 0, done -> {}));
    }
}
