package dev.sluice.app.doctor;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.doctor.Finding.Status;
import dev.sluice.app.options.ModelOptions;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "doctor",
        description =
                "Checks that this machine computes correctly. With --model, also that the model fits, and how long"
                        + " a pool would take.",
        footer = {"", "Example: sluice doctor --model HuggingFaceTB/SmolLM2-135M-Instruct --pool-size 50000"})
public final class DoctorCommand extends SluiceCommand {
    @Mixin
    private ModelOptions options;

    @Option(
            names = "--pool-size",
            paramLabel = "ROWS",
            description = "The pool to estimate memory, disk and time for. Default: ${DEFAULT-VALUE}.")
    private long poolSize = 10_000;

    @Option(
            names = "--row-tokens",
            paramLabel = "N",
            description = "The mean length of its rows. Default: ${DEFAULT-VALUE}.")
    private int rowTokens = 256;

    @Option(names = "--warmup", paramLabel = "ROWS", description = "The warm-up to plan for, as select takes it.")
    private @Nullable Integer warmup;

    @Option(
            names = "--cache",
            paramLabel = "DIR",
            description = "Where select would keep shifts, for its disk's room. Default: the current folder.")
    private @Nullable Path cache;

    @Option(
            names = "--seconds",
            paramLabel = "S",
            description = "About how long to measure the speed for. Default: ${DEFAULT-VALUE}.")
    private double seconds = 15;

    @Option(names = "--json", description = "Print one JSON object instead of the lines.")
    private boolean json;

    @Override
    protected void run(Console console) throws IOException {
        if (poolSize < 1 || poolSize > Integer.MAX_VALUE || rowTokens < 2 || !(seconds > 0)) {
            throw new InputException(
                    "--pool-size must be from 1 to 2 billion, --row-tokens at least 2, and --seconds above 0.");
        }
        Devices devices = options.devices();
        ModelSettings settings = options.isGiven() ? options.settings(warmup) : null;
        Checklist checks = new Checklist(json ? console::remark : console::result);
        checkMachine(checks, devices);
        if (settings == null) {
            checks.run(
                    "model", () -> Finding.of(Status.SKIPPED, "Give --model to see whether one fits, and its speed."));
        } else {
            checkModel(checks, settings, console);
        }
        if (json) {
            console.result(checks.toJson());
        }
        List<String> failed = checks.having(Status.FAILED);
        if (!failed.isEmpty()) {
            throw new IllegalStateException("these checks failed: " + String.join(", ", failed) + ".");
        }
    }

    private void checkMachine(Checklist checks, Devices devices) throws IOException {
        Path scratch = scratch();
        try {
            GradientChecks gradients = new GradientChecks(scratch);
            checks.run("machine", MachineChecks::machine);
            checks.run("libtorch", () -> MachineChecks.libtorch(devices, options.precision()));
            checks.run("rocksdb", () -> MachineChecks.rocksDb(scratch.resolve("store")));
            checks.run("eigen-solver", MachineChecks::eigenSolver);
            checks.run("gradient", gradients::againstFiniteDifferences, "libtorch");
            checks.run("device", () -> gradients.againstTheCpu(devices, options.precision()), "gradient");
        } finally {
            MoreFiles.deleteRecursively(scratch, RecursiveDeleteOption.ALLOW_INSECURE);
        }
    }

    private static Path scratch() {
        try {
            return Files.createTempDirectory("sluice-doctor");
        } catch (IOException e) {
            throw new IllegalStateException(
                    "cannot write in " + System.getProperty("java.io.tmpdir") + ", where native libraries are unpacked."
                            + " Set SLUICE_JAVA_OPTS=-Djava.io.tmpdir=DIR.",
                    e);
        }
    }

    private void checkModel(Checklist checks, ModelSettings settings, Console console) {
        try (ModelChecks model = new ModelChecks(settings, poolSize, console)) {
            checks.run("model", model::open);
            checks.run(
                    "fit", () -> model.fit(cache == null ? Path.of("").toAbsolutePath() : cache), "libtorch", "model");
            checks.run("speed", () -> model.speed(rowTokens, seconds), "fit");
            checks.run("longest-row", () -> model.longestRow(seconds), "speed");
        }
    }
}
