package dev.sluice.app.options;

import dev.sluice.scorer.model.Tuning;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;

/** How a LoRA adapter is trained: by the warm-up, {@code finetune} or {@code evaluate}. */
final class LoraOptions {
    @Option(names = "--epochs", paramLabel = "N", description = "Default: ${DEFAULT-VALUE}.")
    private int epochs;

    @Option(
            names = "--batch-size",
            paramLabel = "ROWS",
            description = "Rows in a step. It costs no memory. Default: ${DEFAULT-VALUE}.")
    private int batchSize = Tuning.DEFAULT.batchSize();

    @Option(
            names = "--learning-rate",
            paramLabel = "RATE",
            description = "The peak. Default: 1e-3, and less for a model wider than GPT-2.")
    private @Nullable Double learningRate;

    @Option(names = "--lora-rank", paramLabel = "R", description = "Default: ${DEFAULT-VALUE}.")
    private int rank = Tuning.DEFAULT.rank();

    @Option(names = "--lora-alpha", paramLabel = "A", description = "Default: ${DEFAULT-VALUE}.")
    private double alpha = Tuning.DEFAULT.alpha();

    LoraOptions(int defaultEpochs) {
        epochs = defaultEpochs;
    }

    /** A mixin of the same options under longer names, as in {@code --warmup-epochs}. They set this object's fields. */
    CommandSpec prefixed(String prefix) {
        CommandSpec mixin = CommandSpec.create();
        for (OptionSpec option : CommandSpec.forAnnotatedObject(this).options()) {
            mixin.addOption(option.toBuilder()
                    .names(prefix + option.longestName().substring(2))
                    .build());
        }
        return mixin;
    }

    Tuning tuning() {
        return new Tuning(rank, alpha, epochs, batchSize, learningRate);
    }
}
