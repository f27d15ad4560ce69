package dev.sluice.bench.service;

import com.google.common.collect.Lists;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.ModelOptions;
import dev.sluice.app.options.QualityOption;
import dev.sluice.app.options.Switch;
import dev.sluice.bench.support.CpuTime;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.Scorer;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.influence.Reference;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.LongConsumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "throughput",
        description =
                "Times the service from POST to admission, with one target and with more, beside select's scoring of the same rows.",
        footer = {"", "Example: sluice bench throughput pool.jsonl --model distilbert/distilgpt2"})
public final class ThroughputCommand extends SluiceCommand {
    /** As select has it. */
    private static final int CHUNK = 256;

    @Parameters(paramLabel = "FILE")
    private Path file;

    @Option(
            names = "--rows",
            paramLabel = "N",
            description = "The rows of each timing. As many again warm the service up. Default: ${DEFAULT-VALUE}.")
    private int count = 1000;

    @Option(names = "--targets", paramLabel = "N", description = "For the second timing. Default: ${DEFAULT-VALUE}.")
    private int targets = 10;

    @Mixin
    private ModelOptions model;

    @Mixin
    private final QualityOption quality = new QualityOption(Switch.ON);

    @Override
    protected void run(Console console) throws IOException, InterruptedException {
        List<Example> rows = ExampleFiles.distinct(List.of(file), rejection -> {});
        if (count < 2 || targets < 1 || rows.size() < 3L * count) {
            throw new InputException(
                    "this needs a target, --rows of at least 2, and three times that many rows in " + file + ".");
        }
        List<List<Example>> parts = Lists.partition(rows, count);
        ModelSettings settings = model.settings(0);
        double[] served = new double[2];
        double[] cpu = new double[2];
        Reference reference;
        try (BenchmarkService bench = new BenchmarkService(settings, quality.isOn(), console)) {
            for (int i = 0; i < served.length; i++) {
                console.remark("Timing the service with " + (i == 0 ? "one target." : targets + " targets."));
                bench.addTargets(i == 0 ? 1 : targets, count);
                bench.send(parts.get(2).subList(i * count / 2, (i + 1) * count / 2));
                bench.settle();
                long start = System.nanoTime();
                double before = CpuTime.seconds();
                bench.send(parts.get(i));
                bench.settle();
                served[i] = (System.nanoTime() - start) / 1e9;
                cpu[i] = CpuTime.seconds() - before;
            }
            reference = bench.reference();
        }
        // The service has stopped, so that its idle work does not slow the peer.
        try (ModelSource source = new ModelSource(settings, console);
                Scorer scorer = new Scorer(source, reference)) {
            for (int i = 0; i < served.length; i++) {
                LongConsumer done = console.start("Scoring as select does, part " + (i + 1), count);
                long start = System.nanoTime();
                double before = CpuTime.seconds();
                Lists.partition(parts.get(i), CHUNK).forEach(chunk -> scorer.shifts(chunk, rejection -> {}, done));
                double seconds = (System.nanoTime() - start) / 1e9;
                console.result(Json.object()
                        .put("targets", i == 0 ? 1 : targets)
                        .put("serve_rows_per_second", count / served[i])
                        .put("select_rows_per_second", count / seconds)
                        .put("serve_cpu_ms_per_row", 1000 * cpu[i] / count)
                        .put("select_cpu_ms_per_row", 1000 * (CpuTime.seconds() - before) / count)
                        .put("share", seconds / served[i]));
            }
        }
    }
}
