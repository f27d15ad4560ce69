package dev.sluice.app.options;

import dev.sluice.app.cli.Console;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.state.Example;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;

/** The options that say how the reference is made. */
public final class ReferenceOptions {
    @Mixin
    private ModelOptions model;

    @Option(
            names = "--warmup",
            paramLabel = "ROWS",
            description = "Rows for the LoRA warm-up; 0 skips it. Default: 5%%, from 128 to 256.")
    private @Nullable Integer warmup;

    private final LoraOptions lora = new LoraOptions(Tuning.DEFAULT.epochs());

    @Mixin
    @SuppressWarnings("unused") // picocli reads it.
    private final CommandSpec warmupFlags = lora.prefixed("--warmup-");

    @Option(
            names = "--calibrate-on",
            paramLabel = "FILE",
            description = "Warm up and measure curvature on these rows, not on the candidates.")
    private @Nullable Path calibrateOn;

    public boolean namesModel() {
        return model.isGiven();
    }

    public ModelSettings settings() {
        return model.settings(warmup, lora.tuning());
    }

    /** Empty to calibrate on the candidates. */
    public List<Example> sample(ReadSettings reading, Console console) {
        return calibrateOn == null ? List.of() : ExampleFiles.distinct(List.of(calibrateOn), reading, console::remark);
    }
}
