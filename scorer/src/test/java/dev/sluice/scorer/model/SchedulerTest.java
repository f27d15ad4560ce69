package dev.sluice.scorer.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ai.djl.Device;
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
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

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
                new Placement(Collections.nCopies(devices, Device.cpu()), Precision.FP32, workers, 256));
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
        Scheduler.Work<List<Tokens>> work = (replica, batch, step) -> {
            if (Batch.tokens(batch.rows) > 150) {
                failures.incrementAndGet();
                exhaust(step);
            }
            return batch.rows;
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

        assertThatThrownBy(() -> model.scheduler().run(rows, (replica, batch, step) -> {
                    exhaust(step);
                    return 0;
                }))
                .isInstanceOf(InputException.class)
                .hasMessageContainingAll("test:sum-0", "out of memory", "--max-tokens");
    }

    @Test
    void everyDeviceGetsWorkAndTheAdapter() throws IOException {
        List<Tokens> rows = load(2, 1, Golden.rows());
        model.merge(new PeftFolder(Fixtures.TESTDATA.resolve("adapters/tiny-qwen3")).read(model.architecture()));

        assertThat(Set.copyOf(model.scheduler().run(rows, (replica, batch, step) -> replica)))
                .hasSize(2);
        new Golden("tiny-qwen3-adapted").assertMatches(model.gradients(rows, true, 0, done -> {}));
    }
}
