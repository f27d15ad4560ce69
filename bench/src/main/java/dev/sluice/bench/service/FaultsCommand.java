package dev.sluice.bench.service;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.bench.support.ScratchFolder;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.Kafka;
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
    private enum Fault {
        KILL,
        PAUSE,
        RESCORE
    }

    private static final int KILLS_WORTH_AN_ARCHIVE = 5;

    /** Twice this many must be enough to calibrate on. */
    private static final int LEAST_ROWS = 40;

    @Option(
            names = "--model",
            required = true,
            paramLabel = "MODEL",
            description = "A Hugging Face name, or a folder. If there are several, each rescore moves to the next.")
    private List<String> models = new ArrayList<>();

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
            names = "--pauses",
            paramLabel = "N",
            description =
                    "Pauses that outlast a session, mixed in with the kills. They take little CPU. Default: ${DEFAULT-VALUE}.")
    private int pauses;

    @Option(
            names = "--rescores",
            paramLabel = "N",
            description = "Changes of model, each with a kill in the middle. Default: ${DEFAULT-VALUE}.")
    private int rescores = 1;

    @Option(
            names = "--rows",
            paramLabel = "N",
            description =
                    "Sent before each fault. A screen defers none until it has scored 128 since its start. Default: ${DEFAULT-VALUE}.")
    private int rows = LEAST_ROWS;

    @Option(
            names = "--serve-option",
            paramLabel = "NAME[=VALUE]",
            description = "An option for serve, without its dashes, as in --serve-option screen.")
    private List<String> serveOptions = new ArrayList<>();

    @Option(
            names = "--short",
            description = "Leave out the slow faults: the pause, the failing disk and the wrong starts.")
    private boolean brief;

    @Option(
            names = "--at-least-once",
            description = "Switch exactly-once off, to see the checker fail. The run ends there.")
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
        if (kills < 0 || pauses < 0 || rescores < 0 || rows < LEAST_ROWS) {
            throw new InputException(
                    "--kills, --pauses and --rescores must be 0 or more, and --rows at least " + LEAST_ROWS + ".");
        }
        // A small projection keeps calibration short, and changes nothing that is checked.
        List<String> options = new ArrayList<>(List.of("--warmup", "32", "--projection", "8"));
        serveOptions.forEach(option -> options.add("--" + option));
        try (ScratchFolder scratch = ScratchFolder.create();
                Deployment deployment = new Deployment(
                        keep == null
                                ? scratch.folder()
                                : Files.createDirectory(keep).toAbsolutePath(),
                        cluster,
                        models.get(0),
                        options,
                        List.of(
                                "-Dsluice.unsafe.atLeastOnce=" + atLeastOnce,
                                "-D" + Kafka.SESSION_TIMEOUT + "=" + FaultRun.SESSION.toMillis()));
                FaultRun run = new FaultRun(deployment, seed, rows, outcome -> report(outcome, console))) {
            Runtime.getRuntime().addShutdownHook(new Thread(deployment::close));
            injectAll(deployment, console, run);
        }
        checkNoneBroken();
    }

    private void report(FaultRun.Outcome outcome, Console console) {
        failures += outcome.broken().isEmpty() ? 0 : 1;
        console.result(Json.MAPPER.valueToTree(outcome));
        if (atLeastOnce) {
            checkNoneBroken();
        }
    }

    private void checkNoneBroken() {
        if (failures > 0) {
            throw new IllegalStateException("a promise was broken after " + failures + " of the faults.");
        }
    }

    private void injectAll(Deployment deployment, Console console, FaultRun run)
            throws IOException, InterruptedException {
        Child selector = deployment.child(cluster ? "selector-1" : "service");
        run.killDuringCalibration();
        run.poison();
        if (kills >= KILLS_WORTH_AN_ARCHIVE && !deployment.archiveClasses()) {
            console.remark("This JVM made no class-data archive, so each restart takes longer.");
        }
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
        List<Fault> faults = new ArrayList<>(Collections.nCopies(kills, Fault.KILL));
        faults.addAll(Collections.nCopies(pauses, Fault.PAUSE));
        faults.addAll(Collections.nCopies(rescores, Fault.RESCORE));
        Collections.shuffle(faults, new Random(seed));
        int moves = 0;
        for (int turn = 0; turn < faults.size(); turn++) {
            Child victim = victims.get(turn % victims.size());
            switch (faults.get(turn)) {
                case KILL -> run.kill(victim);
                case PAUSE -> run.pause(victim);
                case RESCORE -> run.killDuringRescore(models.get(++moves % models.size()), victim);
            }
        }
    }
}
