package dev.sluice.app.cli;

import dev.sluice.scorer.ModelSettings;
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

    @Option(
            names = "--calibrate-on",
            paramLabel = "FILE",
            description = "Warm up and measure curvature on these rows, not on the candidates.")
    private @Nullable Path calibrateOn;

    public ModelSettings settings() {
        return model.settings(warmup);
    }

    /** Empty to calibrate on the candidates. */
    public List<Example> sample(Console console) {
        return calibrateOn == null ? List.of() : Rows.distinct(List.of(calibrateOn), console::remark);
    }
}
