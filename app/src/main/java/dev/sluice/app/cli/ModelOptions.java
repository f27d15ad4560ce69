package dev.sluice.app.cli;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.InputException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of every command that reads a model. */
public final class ModelOptions {
    @Option(names = "--model", paramLabel = "MODEL", description = "A Hugging Face name, or a folder.")
    private @Nullable String model;

    @Option(
            names = "--max-tokens",
            paramLabel = "N",
            description = "Cut rows here. Default: 2048, or the model's context if less.")
    private @Nullable Integer maxTokens;

    @Option(
            names = "--precision",
            paramLabel = "TYPE",
            description = "auto, fp32 or bf16. Default: bf16 where the processor has it.")
    private Precision precision = Precision.AUTO;

    @Option(
            names = "--projection",
            paramLabel = "K",
            description = "Each layer's gradient is projected to K x K. Default: 16.")
    private int projection = ModelSettings.DEFAULT_PROJECTION;

    @Option(
            names = "--seed",
            paramLabel = "N",
            description = "Seeds the projection, the warm-up and every draw. Default: 0.")
    private long seed;

    public boolean isGiven() {
        return model != null;
    }

    public ModelSettings settings(@Nullable Integer warmup) {
        if (model == null) {
            throw new InputException("say which model to use, as in --model distilbert/distilgpt2.");
        }
        return new ModelSettings(model, maxTokens, warmup, projection, precision, seed);
    }
}
