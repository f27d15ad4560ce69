package dev.sluice.scorer.flink;

import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.Scorer;
import dev.sluice.state.Example;
import dev.sluice.state.Progress;
import dev.sluice.state.Reference;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Shelf;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The model, loaded once per JVM and shared by every task that runs there. */
final class ResidentModel {
    private static final Map<ModelSettings, ResidentModel> LOADED = new HashMap<>();

    private final ModelSource source;
    private @Nullable Scorer scorer;

    private ResidentModel(ModelSettings settings) {
        source = new ModelSource(settings, Progress.SILENT);
    }

    static synchronized ResidentModel of(ModelSettings settings) {
        return LOADED.computeIfAbsent(settings, ResidentModel::new);
    }

    synchronized Reference calibrate(List<Example> sample, Progress progress) {
        if (scorer != null) {
            throw new IllegalStateException("the model is in use under another calibrator's reference.");
        }
        Reference reference = Calibrator.calibrate(source, sample, progress);
        List<Example> rows = Calibrator.yardstickRows(source, sample);
        try (Scorer first = new Scorer(source, reference)) {
            return reference.withSample(
                    first.shifts(rows, rejection -> {}, progress.start("Scoring a sample", rows.size())));
        }
    }

    /** The model under the published reference. */
    synchronized Scorer scorer(Kafka kafka) {
        if (scorer == null) {
            try (Shelf shelf = new Shelf(kafka)) {
                scorer = new Scorer(source, shelf.reference());
            }
        }
        return scorer;
    }
}
