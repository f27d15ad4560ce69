package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Suppliers;
import com.google.common.collect.Lists;
import com.google.common.hash.HashCode;
import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.Lazy;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.state.Example;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Mixture;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What the steps of a batch run share: the model, its reference, the cache and the encoded rows. Each is made at its first
 * use, so a run does only what the cache lacks, and loads the weights only then.
 */
public final class ScoringSession implements AutoCloseable {
    /** Rows between two writes to the cache, and so the most that an interruption costs. */
    static final int CHUNK = 256;

    private final Inputs inputs;
    private final Path cacheFolder;
    private final Progress progress;
    private final ModelSource source;
    private final Map<String, EncodedTarget> targets = new LinkedHashMap<>();
    private final ShiftCache cache;
    private final Supplier<EncodedRows> pool;
    private final Supplier<ReferenceChoice> reference;
    private final Supplier<List<Shift>> sample = Suppliers.memoize(this::scoreSample);
    private final Lazy<Scorer> scorer;
    private final Consumer<Rejection> targetRejections;
    private double scoredShare;

    /** {@code referenceFile} holds the reference to use; with none, {@link ReferenceChoice} finds or makes one. */
    public ScoringSession(
            Inputs inputs,
            ModelSettings settings,
            Path cacheFolder,
            @Nullable Path referenceFile,
            List<ReferenceChoice.Origin> origins,
            Consumer<Rejection> targetRejections,
            Progress progress) {
        this.inputs = inputs;
        this.cacheFolder = cacheFolder;
        this.targetRejections = targetRejections;
        this.progress = progress;
        source = new ModelSource(settings, progress);
        try {
            inputs.targets()
                    .forEach((name, parts) ->
                            targets.put(name, EncodedTarget.of(name, parts, source.encoder(), targetRejections)));
            targets.values().forEach(target -> target.cutNotice().ifPresent(progress::remark));
            cache = new ShiftCache(cacheFolder, source, progress);
        } catch (RuntimeException e) {
            source.close();
            throw e;
        }
        pool = Suppliers.memoize(() -> encode(inputs.pool()));
        reference = Suppliers.memoize(() -> referenceFile == null
                ? ReferenceChoice.of(source, inputs, origins, cache, progress)
                : ReferenceChoice.given(referenceFile, source, inputs, cache));
        scorer = new Lazy<>(() -> new Scorer(source, reference().reference()), Scorer::close);
        expectShare(1);
    }

    /** The most of the pool that will be scored, which bounds the estimate of disk and the {@link #sample}. */
    void expectShare(double share) {
        scoredShare = share;
        source.expect((long) Math.ceil(share * inputs.pool().size()), targets.size(), cacheFolder);
    }

    public Inputs inputs() {
        return inputs;
    }

    public EncodedRows pool() {
        return pool.get();
    }

    /** For rows other than the whole pool. */
    public EncodedRows encode(List<Example> examples) {
        return EncodedRows.of(examples, source.encoder(), progress);
    }

    public Map<String, EncodedTarget> targets() {
        return targets;
    }

    public EncodedTarget target(String name) {
        return requireNonNull(targets.get(name));
    }

    public ModelSource source() {
        return source;
    }

    public ReferenceChoice reference() {
        return reference.get();
    }

    public String fingerprint() {
        return reference().fingerprint();
    }

    /** The folder in the cache that keeps the fine-tunes of forecasts. It is made if it is not there. */
    public Path forecastAdapters() {
        return cache.folder().forecastAdapters();
    }

    public Shifts shifts() {
        return new Shifts(this);
    }

    /** A summary is large, so each call reads the cache. The model reads only the parts that the cache lacks. */
    public Summary summary(String name) {
        return Mixture.of(target(name).parts(), part -> summary(name, part));
    }

    /** For a target with these settings. An automatic diversity scores a sample of the pool first. */
    public Summary summary(String name, TargetSettings settings) {
        Target target = new Target(name, 1, target(name).parts(), settings);
        return settings.autoDiversity() ? Mixture.of(target, part -> summary(name, part), sample()) : summary(name);
    }

    /** The shifts that a service with the same calibration rows keeps with its reference. */
    public List<Shift> sample() {
        return sample.get();
    }

    private List<Shift> scoreSample() {
        // A capped screen keeps half of its rows for those that look promising.
        long most = scoredShare < 1 ? (long) (scoredShare * pool().rows().size() / 2) : Long.MAX_VALUE;
        List<Example> examples = Calibrator.baselineRows(source, inputs.sample()).stream()
                .limit(most)
                // Rows from --calibrate-on may have the ids of other rows in the pool.
                .map(row -> row.withId("sample~" + row.contentHash()))
                .toList();
        Map<HashCode, EncodedRow> rows = new LinkedHashMap<>();
        EncodedRows.of(examples, source.encoder(), Progress.SILENT)
                .rows()
                .forEach(row -> rows.put(row.tokenHash(), row));
        // The pool's own rows where it has them, so that they count as scored by this run.
        pool().rows().forEach(row -> rows.replace(row.tokenHash(), row));
        return Lists.transform(shifts().score(List.copyOf(rows.values())).rows(), shifts()::of);
    }

    private Summary summary(String name, Part part) {
        List<EncodedRow> rows = target(name).rowsOf(part);
        Supplier<Summary> summarise =
                () -> scorer().summarise(EncodedRows.tokens(rows), part.label(name), targetRejections, progress);
        return cache.summary(fingerprint(), rows, summarise);
    }

    public TargetScorer against(Summary summary) {
        return new TargetScorer(summary, source.settings().devices());
    }

    Scorer scorer() {
        return scorer.get();
    }

    ShiftCache cache() {
        return cache;
    }

    Progress progress() {
        return progress;
    }

    @Override
    public void close() {
        scorer.close();
        cache.close();
        source.close();
    }
}
