package dev.sluice.bench.service;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.ModelOptions;
import dev.sluice.bench.support.CpuTime;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "targets",
        description =
                "Measures the service's threads and CPU time, idle and for some rows: with one target, with many, and with all of them full.",
        footer = {"", "Example: sluice bench targets pool.jsonl --model distilbert/distilgpt2 --count 200"})
public final class ManyTargetsCommand extends SluiceCommand {
    /** For the JIT compiler and the last checkpoints to finish. */
    private static final int SETTLE_SECONDS = 10;

    @Parameters(paramLabel = "FILE")
    private Path file;

    @Option(names = "--count", paramLabel = "N", description = "Of targets. Default: ${DEFAULT-VALUE}.")
    private int count = 200;

    @Option(names = "--rows", paramLabel = "N", description = "Sent in each phase. Default: ${DEFAULT-VALUE}.")
    private int rows = 300;

    @Option(names = "--seconds", paramLabel = "N", description = "Of each idle phase. Default: ${DEFAULT-VALUE}.")
    private int seconds = 30;

    @Mixin
    private ModelOptions model;

    @Override
    protected void run(Console console) throws IOException, InterruptedException {
        List<Example> pool = ExampleFiles.distinct(List.of(file), rejection -> {});
        if (count < 1 || seconds < 1 || rows < 10 || pool.size() < 3L * rows) {
            throw new InputException("this needs a target, a second, --rows of at least 10, and three times that many"
                    + " rows in " + file + ".");
        }
        // More than the default rate earns in two phases, so that only the flush fills it.
        int budget = rows / 5;
        try (BenchmarkService bench = new BenchmarkService(model.settings(0), false, console)) {
            bench.addTargets(1, budget);
            console.result(measure(bench, pool.subList(0, rows)).put("open", 1).put("full", 0));
            console.remark("Adding targets, which catch up on those rows.");
            bench.addTargets(count, budget);
            console.result(measure(bench, pool.subList(rows, 2 * rows))
                    .put("open", count)
                    .put("full", 0));
            console.remark("Flushing them.");
            long full = bench.flushAll();
            console.result(measure(bench, pool.subList(2 * rows, 3 * rows))
                    .put("open", count - full)
                    .put("full", full));
        }
    }

    private ObjectNode measure(BenchmarkService bench, List<Example> sent) throws InterruptedException {
        TimeUnit.SECONDS.sleep(SETTLE_SECONDS);
        double start = CpuTime.seconds();
        TimeUnit.SECONDS.sleep(seconds);
        double afterIdle = CpuTime.seconds();
        int threads = ManagementFactory.getThreadMXBean().getThreadCount();
        bench.send(sent);
        bench.settle();
        return Json.object()
                .put("threads", threads)
                .put("idle_cores", (afterIdle - start) / seconds)
                .put("cpu_seconds_for_rows", CpuTime.seconds() - afterIdle);
    }
}
