package dev.sluice.bench.service;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.ModelOptions;
import dev.sluice.bench.support.CpuTime;
import dev.sluice.bench.support.ResidentMemory;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryMXBean;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryUsage;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "soak",
        description =
                "Streams rows to the service at a steady rate, and prints its resident memory each minute, with the heap and native memory apart.",
        footer = {"", "Example: sluice bench soak pool.jsonl --model distilbert/distilgpt2"})
public final class SoakCommand extends SluiceCommand {
    private static final int POSTS_PER_MINUTE = 3;

    @Parameters(paramLabel = "FILE")
    private Path file;

    @Option(names = "--minutes", paramLabel = "N", description = "Default: ${DEFAULT-VALUE}.")
    private int minutes = 30;

    @Option(names = "--rows-per-minute", paramLabel = "N", description = "Default: ${DEFAULT-VALUE}.")
    private int rate = 300;

    @Option(
            names = "--budget",
            paramLabel = "K",
            description = "Of each round of its one target. Default: ${DEFAULT-VALUE}.")
    private int budget = 100;

    @Mixin
    private ModelOptions model;

    @Override
    protected void run(Console console) throws IOException, InterruptedException {
        List<Example> rows = ExampleFiles.distinct(List.of(file), rejection -> {});
        if (minutes < 1 || rate < POSTS_PER_MINUTE || rows.size() < (long) minutes * rate) {
            throw new InputException("this needs a minute, " + POSTS_PER_MINUTE + " rows a minute, and enough rows in "
                    + file + " for every minute.");
        }
        List<List<Example>> posts = Lists.partition(rows, rate / POSTS_PER_MINUTE);
        try (BenchmarkService bench = new BenchmarkService(model.settings(0), false, console)) {
            console.remark("Calibrating.");
            bench.addTargets(1, budget);
            long start = System.nanoTime();
            double cpu = CpuTime.seconds();
            for (int post = 1; post <= minutes * POSTS_PER_MINUTE; post++) {
                bench.send(posts.get(post - 1));
                TimeUnit.NANOSECONDS.sleep(
                        start + TimeUnit.MINUTES.toNanos(post) / POSTS_PER_MINUTE - System.nanoTime());
                if (post % POSTS_PER_MINUTE == 0) {
                    console.result(addMemory(Json.object()
                            .put("minute", post / POSTS_PER_MINUTE)
                            .put("admitted", bench.admitted())
                            .put("cores", Math.round((CpuTime.seconds() - cpu) / 0.6) / 100.0)));
                    cpu = CpuTime.seconds();
                }
            }
        }
    }

    /** It forces no collection, since that would hide what a service left to itself does. */
    private static ObjectNode addMemory(ObjectNode line) throws IOException {
        MemoryMXBean jvm = ManagementFactory.getMemoryMXBean();
        long live = ManagementFactory.getMemoryPoolMXBeans().stream()
                .map(MemoryPoolMXBean::getCollectionUsage)
                .filter(Objects::nonNull)
                .mapToLong(MemoryUsage::getUsed)
                .sum();
        return line.put("megabytes", ResidentMemory.megabytes())
                .put("heap", jvm.getHeapMemoryUsage().getCommitted() / 1_000_000)
                .put("heap_after_collection", live / 1_000_000)
                .put("classes_and_code", jvm.getNonHeapMemoryUsage().getCommitted() / 1_000_000)
                .put("native", ResidentMemory.mallocMegabytes())
                .put("mapped_files", ResidentMemory.fileMegabytes());
    }
}
