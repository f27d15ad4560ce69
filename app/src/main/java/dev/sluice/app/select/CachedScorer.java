package dev.sluice.app.select;

import com.google.common.collect.Lists;
import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.state.Example;
import dev.sluice.state.Progress;
import dev.sluice.state.Reference;
import dev.sluice.state.Rejection;
import dev.sluice.state.Shift;
import dev.sluice.state.Summary;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** A scorer that does only what the cache lacks, and loads the weights only then. */
final class CachedScorer implements AutoCloseable {
    /** Rows between two writes to the cache, and so the most that an interruption costs. */
    private static final int CHUNK = 256;

    private final ModelSource source;
    private final ShiftCache cache;
    private final Progress progress;
    private final Reference reference;
    private final String fingerprint;
    private @Nullable Scorer scorer;
    private int cached;
    private int scored;

    CachedScorer(ModelSource source, ShiftCache cache, List<Example> sample, int poolSize, Progress progress) {
        source.expect(poolSize, cache.folder());
        this.source = source;
        this.cache = cache;
        this.progress = progress;
        ModelSettings settings = source.settings();
        String key = String.join(
                "/",
                source.recipe(),
                source.precision().toString(),
                String.valueOf(settings.warmup()),
                settings.tuning().toString(),
                Example.digest(sample));
        reference = cache.reference(key, () -> Calibrator.calibrate(source, sample, progress));
        fingerprint = reference.fingerprint();
    }

    String fingerprint() {
        return fingerprint;
    }

    Devices devices() {
        return source.settings().devices();
    }

    /** How many shifts came from the cache. */
    int cached() {
        return cached;
    }

    /** How many shifts came from the model. */
    int scored() {
        return scored;
    }

    Summary summarise(String name, List<Example> examples, Consumer<Rejection> rejections) {
        return cache.summary(fingerprint, examples, () -> scorer().summarise(name, examples, rejections, progress));
    }

    List<Shift> shifts(List<Example> pool, Consumer<Rejection> rejections) {
        List<Shift> shifts = new ArrayList<>();
        List<Example> missing = new ArrayList<>();
        for (Example example : pool) {
            Optional<Shift> kept = cache.shift(fingerprint, example);
            if (kept.isPresent()) {
                shifts.add(kept.get());
                cached++;
            } else if (!source.encoder().encode(List.of(example), rejections).isEmpty()) {
                missing.add(example);
            }
        }
        if (!missing.isEmpty()) {
            Scorer loaded = scorer();
            LongConsumer done = progress.start("Scoring", missing.size());
            for (List<Example> chunk : Lists.partition(missing, CHUNK)) {
                for (Shift shift : loaded.shifts(chunk, rejections, done)) {
                    cache.keep(shift);
                    scored++;
                    shifts.add(shift);
                }
            }
        }
        return shifts;
    }

    private Scorer scorer() {
        if (scorer == null) {
            scorer = new Scorer(source, reference);
        }
        return scorer;
    }

    @Override
    public void close() {
        if (scorer != null) {
            scorer.close();
        }
    }
}
