package dev.sluice.app.cli;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.state.InputException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** How a command that fine-tunes does so. */
public final class TuningOptions {
    @Option(names = "--epochs", paramLabel = "N", description = "Default: 2 for finetune, and 1 for evaluate.")
    private @Nullable Integer epochs;

    @Option(
            names = "--batch-size",
            paramLabel = "ROWS",
            description = "Rows in a step. It costs no memory. Default: 4.")
    private int batchSize = Tuning.DEFAULT.batchSize();

    @Option(
            names = "--learning-rate",
            paramLabel = "RATE",
            description = "The peak. Default: 1e-3, and less for a model wider than GPT-2.")
    private @Nullable Double learningRate;

    @Option(names = "--lora-rank", paramLabel = "R", description = "Default: 8.")
    private int rank = Tuning.DEFAULT.rank();

    @Option(names = "--lora-alpha", paramLabel = "A", description = "Default: 16.")
    private double alpha = Tuning.DEFAULT.alpha();

    @Mixin
    private ModelOptions model;

    public ModelSettings settings(int defaultEpochs) {
        ModelSettings settings = model.settings(
                null,
                new Tuning(rank, alpha, Objects.requireNonNullElse(epochs, defaultEpochs), batchSize, learningRate));
        if (settings.adapter() != null) {
            throw new InputException("a fine-tune starts from the base model, so leave out --adapter.");
        }
        return settings;
    }
}
