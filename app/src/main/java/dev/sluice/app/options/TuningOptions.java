package dev.sluice.app.options;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.state.InputException;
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
        ModelSettings settings = model.settings(null, lora.tuning());
        if (settings.adapter() != null) {
            throw new InputException("a fine-tune starts from the base model, so leave out --adapter.");
        }
        return settings;
    }
}
