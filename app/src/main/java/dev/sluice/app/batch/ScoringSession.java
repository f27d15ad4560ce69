package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Suppliers;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.sluice.app.cli.OutputFolder;
import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.scorer.quality.ReplySignals;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.MeasuredTarget;
import dev.sluice.state.Mixture;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import dev.sluice.state.Reference;
import dev.sluice.state.Rejection;
import dev.sluice.state.Scored;
import dev.sluice.state.Shift;
import dev.sluice.state.Summary;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A pool and its targets under one reference. It does only what the cache lacks, and loads the weights only then. */
public final class ScoringSession implements AutoCloseable {
    /** Rows between two writes to the cache, and so the most that an interruption costs. */
    static final int CHUNK = 256;

    /** The share of their rows that two pools must have in common for one reference to serve both. */
    private static final double MUCH_THE_SAME = 0.8;

    private final Inputs inputs;

    /** Whether the reference of a similar pool will do. */
    private final boolean mayBorrow;

    private final Path cacheFolder;
    private final Consumer<Rejection> targetRejections;
    private final Progress progress;
    private final ModelSource source;
    private final Map<String, List<Part>> targets = new LinkedHashMap<>();
    private final OutputFolder out;
    private final ShiftCache cache;
    private final Supplier<Reference> reference = Suppliers.memoize(this::calibrate);
    private final Supplier<String> fingerprint =
            Suppliers.memoize(() -> reference.get().fingerprint());
    private @Nullable Scorer scorer;

    /** The digest of the sample, if the reference was made from another. */
    private String borrowed = "";

    public ScoringSession(
            Inputs inputs,
            ModelSettings settings,
            Path out,
            Path cache,
            boolean mayBorrow,
            Consumer<Rejection> targetRejections,
            Progress progress) {
        this.inputs = inputs;
        this.mayBorrow = mayBorrow;
        cacheFolder = cache;
        this.targetRejections = targetRejections;
        this.progress = progress;
        source = new ModelSource(settings, progress);
        try {
            inputs.targets()
                    .forEach((name, parts) -> targets.put(
                            name,
                            parts.stream().map(part -> scorable(name, part)).toList()));
            this.out = new OutputFolder(out);
            this.cache = new ShiftCache(cache, source.encoder()::version);
        } catch (RuntimeException e) {
            source.close();
            throw e;
        }
        expectShare(1);
    }

    /** Has the estimate of disk count this share of the pool. */
    public void expectShare(double share) {
        source.expect((long) Math.ceil(share * inputs.pool().size()), targets.size(), cacheFolder);
    }

    public Inputs inputs() {
        return inputs;
    }

    /** Without the examples that cannot be scored. */
    public Map<String, List<Part>> targets() {
        return targets;
    }

    public OutputFolder out() {
        return out;
    }

    public ModelSource source() {
        return source;
    }

    ShiftCache cache() {
        return cache;
    }

    public String fingerprint() {
        return fingerprint.get();
    }

    public Summary summary(String target) {
        return Mixture.of(requireNonNull(targets.get(target)), part -> summary(part.label(target), part.examples()));
    }

    private Summary summary(String label, List<Example> examples) {
        return cache.summary(
                fingerprint(),
                examples,
                () -> scorer().measure(examples, label, "Reading target " + label, targetRejections, progress));
    }

    /** The summary with what a forecast needs. Both are large, and read from the cache at each call. */
    public MeasuredTarget measure(String target) {
        return MeasuredTarget.of(
                target,
                requireNonNull(targets.get(target)),
                (label, examples) -> new MeasuredTarget(
                        summary(label, examples),
                        cache.rows(
                                fingerprint(),
                                examples,
                                () -> scorer().measure(
                                                examples,
                                                label,
                                                "Preparing the forecast of " + label,
                                                targetRejections,
                                                progress))));
    }

    /** Makes sure that each of these has a kept shift or a rejection. */
    public ScoredPool score(List<Example> examples, Consumer<Rejection> rejections) {
        List<PoolRow> rows = new ArrayList<>();
        List<Example> missing = new ArrayList<>();
        for (Example example : examples) {
            if (isScored(example)) {
                rows.add(new PoolRow(example, shift(example).tokens()));
            } else if (!source.encoder().encode(List.of(example), rejections).isEmpty()) {
                missing.add(example);
            }
        }
        int cached = rows.size();
        if (!missing.isEmpty()) {
            Scorer loaded = scorer();
            LongConsumer done = progress.start("Scoring", missing.size());
            for (List<Example> chunk : Lists.partition(missing, CHUNK)) {
                for (Shift shift : loaded.shifts(chunk, rejections, done)) {
                    cache.keep(shift);
                    rows.add(new PoolRow(shift.example(), shift.tokens()));
                }
            }
        }
        return new ScoredPool(rows, cached);
    }

    /** The pool's rows that the model can read. It takes no model pass. */
    List<PoolRow> usable(Consumer<Rejection> rejections) {
        return source.encoder()
                .encodeLazily(inputs.pool(), rejections)
                .map(row -> new PoolRow(row.example(), row.ids().length))
                .toList();
    }

    public boolean isScored(Example example) {
        return cache.hasCurrentShift(fingerprint(), example);
    }

    /** Of an example that {@link #score} has passed. */
    public Shift shift(Example example) {
        return cache.shift(fingerprint(), example).orElseThrow();
    }

    /** Reads kept shifts as they are asked for. */
    public Iterable<Scored> scored(List<Example> examples, TargetScorer target) {
        return Iterables.concat(Iterables.transform(
                Lists.partition(examples, CHUNK),
                chunk -> target.score(chunk.stream().map(this::shift).toList())));
    }

    /** For the quality gate. The model reads only the rows that the cache lacks. */
    List<ReplySignals> signals(List<Example> examples) {
        String maker = "quality/" + fingerprint();
        List<Example> missing = examples.stream()
                .filter(example -> cache.features(maker, example).isEmpty())
                .toList();
        if (!missing.isEmpty()) {
            LongConsumer done = progress.start("Checking replies", missing.size());
            for (List<Example> chunk : Lists.partition(missing, CHUNK)) {
                Iterator<ReplySignals> measured =
                        ReplySignals.measure(scorer(), chunk).iterator();
                chunk.forEach(
                        example -> cache.keep(maker, example, measured.next().toArray()));
                done.accept(chunk.size());
            }
        }
        return examples.stream()
                .map(example -> ReplySignals.of(cache.features(maker, example).orElseThrow()))
                .toList();
    }

    public TargetScorer against(Summary summary) {
        return new TargetScorer(summary, source.settings().devices());
    }

    Scorer scorer() {
        if (scorer == null) {
            scorer = new Scorer(source, reference.get());
        }
        return scorer;
    }

    private Reference calibrate() {
        String key = settingsKey(source.recipe());
        String digest = Example.digest(inputs.sample());
        PoolSketch sketch = PoolSketch.of(inputs.sample());
        // 0.1.0 did not read that template. The rows that need it have another version, so they alone are scored again.
        String earlier = settingsKey(((ObjectNode) Json.parse(source.recipe()))
                .without("tool_template")
                .toString());
        key = cache.hasReference(earlier, digest) ? earlier : key;
        if (mayBorrow && !cache.hasReference(key, digest)) {
            Optional<String> similar = cache.similarSample(key, sketch, MUCH_THE_SAME);
            if (similar.isPresent()) {
                progress.remark(
                        "The pool is much the same as one in the cache, so that one's reference and shifts are used again. For a new reference, give another --cache.");
                borrowed = digest;
                digest = similar.get();
            }
        }
        return cache.reference(key, digest, sketch, () -> Calibrator.calibrate(source, inputs.sample(), progress));
    }

    private String settingsKey(String recipe) {
        ModelSettings settings = source.settings();
        return String.join(
                "/",
                recipe,
                source.precision().toString(),
                String.valueOf(settings.warmup()),
                settings.tuning().toString());
    }

    /** Names the warm-up on this very sample, which is not the reference's if that was made for a similar pool. */
    String warmUpKey() {
        return fingerprint() + (borrowed.isEmpty() ? "" : "/" + borrowed) + cache.suffix(inputs.sample());
    }

    private Part scorable(String target, Part part) {
        List<Rejection> rejected = new ArrayList<>();
        List<Example> usable = source.encoder().encode(part.examples(), rejected::add).stream()
                .map(Tokens::example)
                .toList();
        if (usable.isEmpty()) {
            throw new InputException("target " + part.label(target) + " has no usable row. " + rejected.get(0));
        }
        rejected.forEach(targetRejections);
        return part.with(usable);
    }

    @Override
    public void close() {
        if (scorer != null) {
            scorer.close();
        }
        cache.close();
        source.close();
    }
}
