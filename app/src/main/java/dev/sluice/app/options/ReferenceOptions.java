package dev.sluice.app.options;

import dev.sluice.app.cli.Console;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.IngestSettings;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.state.Example;
import dev.sluice.state.Progress;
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
            description =
                    "Rows for the LoRA warm-up; 0 skips it. Default: 5%%, from 128 to 256, and for prune every row, up to 512.")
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

    /** The same, but a warm-up whose size the user has left open takes up to this many rows. */
    public ModelSettings settingsWarmingUpOn(int rows) {
        ModelSettings asked = settings();
        // Only its files tell whether a model is itself an adapter, which has no warm-up.
        try (ModelSource source = new ModelSource(asked, Progress.SILENT)) {
            return warmup == null && source.settings().trains() ? model.settings(rows, lora.tuning()) : asked;
        }
    }

    /** Empty to calibrate on the candidates. It has no copy of an excluded question. */
    public List<Example> sample(ReadSettings reading, IngestSettings keptOut, Console console) {
        IngestSettings excluding = new IngestSettings(false, keptOut.excluded());
        return calibrateOn == null
                ? List.of()
                : List.copyOf(ExampleFiles.distinctOnDisk(List.of(calibrateOn), reading, excluding, console::remark));
    }
}
