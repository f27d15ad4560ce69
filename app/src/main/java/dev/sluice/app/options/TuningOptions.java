package dev.sluice.app.options;

import dev.sluice.scorer.ModelSettings;
import picocli.CommandLine.Mixin;

/** How a command that fine-tunes does so. */
public final class TuningOptions {
    @Mixin
    private final LoraOptions lora;

    @Mixin
    private ModelOptions model;

    public TuningOptions(int defaultEpochs) {
        lora = new LoraOptions(defaultEpochs);
    }

    public ModelSettings settings() {
        return model.settings(null, lora.tuning());
    }
}
