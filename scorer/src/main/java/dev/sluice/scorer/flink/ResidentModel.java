package dev.sluice.scorer.flink;

import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.Scorer;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.Kafka;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The model, loaded once per JVM and shared by every task that runs there. Each task closes it once. */
public final class ResidentModel implements AutoCloseable {
    /** Two services can share a Flink cluster, each with its own reference. */
    private record Key(Kafka kafka, ModelSettings settings, int reference) {}

    private static final Map<Key, ResidentModel> LOADED = new HashMap<>();
    private static volatile Progress listener = Progress.SILENT;

    private final Kafka kafka;
    private final ModelSettings settings;
    private final int referenceNumber;
    private @Nullable ModelSource source;
    private volatile boolean placed;
    private final AtomicInteger users = new AtomicInteger();
    private @Nullable Scorer scorer;

    private ResidentModel(Key key) {
        kafka = key.kafka();
        settings = key.settings();
        referenceNumber = key.reference();
    }

    /** For a process that loads no model but through its tasks, so that its log names the device and the downloads. */
    public static synchronized void reportTo(Progress progress) {
        listener = progress;
    }

    /** A model that no task uses stays for the next, until another is asked for. */
    static synchronized ResidentModel of(Kafka kafka, ModelSettings settings, int reference) {
        Key key = new Key(kafka, settings, reference);
        Map.copyOf(LOADED).forEach((other, model) -> {
            if (!other.equals(key) && model.users.get() == 0) {
                LOADED.remove(other);
                model.unload();
            }
        });
        ResidentModel model = LOADED.computeIfAbsent(key, ResidentModel::new);
        model.users.incrementAndGet();
        return model;
    }

    /**
     * Loads the weights before any task asks for them. With no reference it only downloads them, since another process
     * may yet make the reference from another commit.
     */
    public static void preload(Kafka kafka, ModelSettings settings, int number, @Nullable Reference reference) {
        if (reference == null) {
            try (ModelSource source = new ModelSource(settings, listener)) {
                source.place();
                var unused = source.recipe();
            }
            return;
        }
        try (ResidentModel resident = of(kafka, settings, number)) {
            resident.loadWeights(reference);
        }
    }

    private synchronized void loadWeights(Reference reference) {
        ModelSource opened = open(reference);
        var unused = opened.recipe(); // The first job would otherwise wait for the weights' digest.
        opened.model();
    }

    synchronized Reference calibrate(List<Example> sample, Progress progress) {
        if (scorer != null) {
            throw new IllegalStateException("the model is in use under another calibrator's reference.");
        }
        ModelSource source = open(null);
        Reference reference = Calibrator.calibrate(source, sample, progress);
        List<Example> rows = Calibrator.baselineRows(source, sample);
        try (Scorer first = new Scorer(source, reference)) {
            return reference.withSample(
                    first.shifts(rows, rejection -> {}, progress.start("Scoring a sample", rows.size())));
        }
    }

    /** Whether the published reference was made from this model and these settings. The files are read anew, since they may have been replaced. */
    boolean matchesReference(BlobStore blobStore) {
        Reference reference = blobStore.reference(referenceNumber);
        try (ModelSource now = new ModelSource(settings, reference, listener)) {
            now.place();
            return now.differences(reference).isEmpty();
        }
    }

    /** The model under the published reference. */
    synchronized Scorer scorer() {
        if (scorer == null) {
            try (BlobStore blobStore = new BlobStore(kafka)) {
                Reference reference = blobStore.reference(referenceNumber);
                scorer = new Scorer(matching(open(reference), reference), reference);
            }
        }
        return scorer;
    }

    /** At the commits that the reference records, if there is one. */
    private ModelSource open(@Nullable Reference reference) {
        if (source == null) {
            Progress progress = new Progress() {
                @Override
                public void report(String task, long done, long total) {
                    listener.report(task, done, total);
                }

                // What is said at the start has been said by a process that checked the model itself.
                @Override
                public void remark(Object line) {
                    if (placed) {
                        LoggerFactory.getLogger(ResidentModel.class).warn("{}", line);
                    } else {
                        listener.remark(line);
                    }
                }
            };
            source = reference == null
                    ? new ModelSource(settings, progress)
                    : new ModelSource(settings, reference, progress);
        }
        source.place();
        placed = true;
        return source;
    }

    private static ModelSource matching(ModelSource source, Reference reference) {
        var unused = source.recipe(); // A download that fails is no mismatch.
        try {
            source.checkMatches(reference);
        } catch (InputException e) {
            throw new ReferenceMismatch(e.getMessage());
        }
        return source;
    }

    private synchronized void unload() {
        if (scorer != null) {
            scorer.close();
        }
        if (source != null) {
            source.close();
        }
    }

    @Override
    public void close() {
        users.decrementAndGet();
    }
}
