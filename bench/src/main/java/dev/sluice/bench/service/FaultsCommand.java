package dev.sluice.bench.service;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.bench.support.ScratchFolder;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "faults",
        description =
                "Kills, pauses and poisons a service of its own, and checks after each fault that nothing is lost or repeated.",
        footer = {"", "Example: sluice bench faults --model distilbert/distilgpt2 --cluster --kills 30"})
public final class FaultsCommand extends SluiceCommand {
    @Option(names = "--model", required = true, paramLabel = "MODEL", description = "A Hugging Face name, or a folder.")
    private String model;

    @Option(
            names = "--cluster",
            description = "Run every role as a process, on three brokers, rather than the embedded service.")
    private boolean cluster;

    @Option(
            names = "--kills",
            paramLabel = "N",
            description = "Plain kills, taking the processes in turn. Default: ${DEFAULT-VALUE}.")
    private int kills = 25;

    @Option(
            names = "--short",
            description = "Leave out the slow faults: the pause, the failing disk and the wrong starts.")
    private boolean brief;

    @Option(names = "--at-least-once", description = "Switch exactly-once off, to see the checker fail.")
    private boolean atLeastOnce;

    @Option(
            names = "--seed",
            paramLabel = "N",
            description = "Seeds the order and the moments of the kills. Default: ${DEFAULT-VALUE}.")
    private long seed;

    @Option(names = "--keep", paramLabel = "DIR", description = "A new folder in which to keep the data and the logs.")
    private @Nullable Path keep;

    private int failures;

    @Override
    protected void run(Console console) throws IOException, InterruptedException {
        // A small projection keeps calibration short, and changes nothing that is checked.
        List<String> options = List.of("--model", model, "--warmup", "32", "--projection", "8");
        try (ScratchFolder scratch = ScratchFolder.create();
                Deployment deployment = new Deployment(
                        keep == null
                                ? scratch.folder()
                                : Files.createDirectory(keep).toAbsolutePath(),
                        cluster,
                        options,
                        List.of("-Dsluice.unsafe.atLeastOnce=" + atLeastOnce))) {
            Runtime.getRuntime().addShutdownHook(new Thread(deployment::close));
            injectAll(deployment, new FaultRun(deployment, seed, outcome -> {
                failures += outcome.broken().isEmpty() ? 0 : 1;
                console.result(Json.MAPPER.valueToTree(outcome));
            }));
        }
        if (failures > 0) {
            throw new IllegalStateException("a promise was broken after " + failures + " of the faults.");
        }
    }

    private void injectAll(Deployment deployment, FaultRun run) throws IOException, InterruptedException {
        Child selector = deployment.child(cluster ? "selector-1" : "service");
        run.killDuringCalibration();
        run.poison();
        run.killDuringFlush(selector);
        if (cluster) {
            run.killLeader();
        }
        if (!brief) {
            run.pause(selector);
            run.failWrites(cluster ? deployment.leader() : selector);
        }
        if (!brief && !cluster) {
            run.startRival();
            run.startAnotherReference();
        }
        List<Child> victims = new ArrayList<>(deployment.children());
        Collections.shuffle(victims, new Random(seed));
        for (int kill = 0; kill < kills; kill++) {
            run.kill(victims.get(kill % victims.size()));
        }
    }
}
