package dev.sluice.app.cli;

import dev.sluice.ingest.ReadSettings;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.state.Example;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that say how the reference is made. */
public final class ReferenceOptions {
    @Mixin
    private ModelOptions model;

    @Option(
            names = "--warmup",
            paramLabel = "ROWS",
            description = "Rows for the LoRA warm-up; 0 skips it. Default: 5%%, and at least 128.")
    private @Nullable Integer warmup;

    @Option(names = "--warmup-epochs", paramLabel = "N", description = "Default: 2.")
    private int epochs = Tuning.DEFAULT.epochs();

    @Option(names = "--warmup-batch-size", paramLabel = "ROWS", description = "Rows in a step. Default: 4.")
    private int batchSize = Tuning.DEFAULT.batchSize();

    @Option(
            names = "--warmup-learning-rate",
            paramLabel = "RATE",
            description = "The peak. Default: 1e-3, and less for a model wider than GPT-2.")
    private @Nullable Double learningRate;

    @Option(names = "--warmup-lora-rank", paramLabel = "R", description = "Default: 8.")
    private int rank = Tuning.DEFAULT.rank();

    @Option(names = "--warmup-lora-alpha", paramLabel = "A", description = "Default: 16.")
    private double alpha = Tuning.DEFAULT.alpha();

    @Option(
            names = "--calibrate-on",
            paramLabel = "FILE",
            description = "Warm up and measure curvature on these rows, not on the candidates.")
    private @Nullable Path calibrateOn;

    public ModelSettings settings() {
        return model.settings(warmup, new Tuning(rank, alpha, epochs, batchSize, learningRate));
    }

    /** Empty to calibrate on the candidates. */
    public List<Example> sample(ReadSettings reading, Console console) {
        return calibrateOn == null ? List.of() : Rows.distinct(List.of(calibrateOn), reading, console::remark);
    }
}
