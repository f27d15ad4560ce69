package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Suppliers;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.hash.HashCode;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.scorer.quality.ReplySignals;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.influence.MeasuredTarget;
import dev.sluice.state.influence.Mixture;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A pool and its targets under one reference. It does only what the cache lacks, and loads the weights only then. */
public final class ScoringSession implements AutoCloseable {
    /** Rows between two writes to the cache, and so the most that an interruption costs. */
    static final int CHUNK = 256;

    private final Inputs inputs;

    private final Path cacheFolder;
    private final Consumer<Rejection> targetRejections;
    private final Progress progress;
    private final ModelSource source;
    private final Map<String, List<Part>> targets = new LinkedHashMap<>();
    private final ShiftCache cache;
    private final Supplier<ReferenceChoice> reference;

    /** The ids of the candidates that a model has read in this session, for a shift or for features. */
    private final Set<String> passed = new HashSet<>();

    private final Map<HashCode, Boolean> truncated = new ConcurrentHashMap<>();
    private @Nullable Scorer scorer;

    /** {@code referenceFile} holds the reference to use; with none, {@link ReferenceChoice} finds or makes one. */
    public ScoringSession(
            Inputs inputs,
            ModelSettings settings,
            Path cache,
            @Nullable Path referenceFile,
            boolean mayBorrow,
            Consumer<Rejection> targetRejections,
            Progress progress) {
        this.inputs = inputs;

        cacheFolder = cache;
        this.targetRejections = targetRejections;
        this.progress = progress;
        source = new ModelSource(settings, progress);
        try {
            inputs.targets()
                    .forEach((name, parts) -> targets.put(
                            name,
                            parts.stream().map(part -> scorable(name, part)).toList()));
            this.cache = new ShiftCache(cache, source.encoder()::version);
        } catch (RuntimeException e) {
            source.close();
            throw e;
        }
        WeightsCheck weights = new WeightsCheck(source, inputs.pool(), this.cache, progress);
        reference = Suppliers.memoize(() -> referenceFile == null
                ? ReferenceChoice.of(source, inputs.sample(), mayBorrow, this.cache, weights, progress)
                : ReferenceChoice.given(referenceFile, source, weights));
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

    public ReferenceChoice reference() {
        return reference.get();
    }

    public ModelSource source() {
        return source;
    }

    ShiftCache cache() {
        return cache;
    }

    public String fingerprint() {
        return reference.get().fingerprint();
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
        List<Integer> missing = new ArrayList<>();
        for (int i = 0; i < examples.size(); i++) {
            Example example = examples.get(i);
            OptionalInt tokens = cache.scoredTokens(fingerprint(), example);
            if (tokens.isPresent()) {
                rows.add(new PoolRow(examples, i, example.id(), tokens.getAsInt()));
            } else if (!source.encoder().encode(List.of(example), rejections).isEmpty()) {
                missing.add(i);
            }
        }
        if (!missing.isEmpty()) {
            Scorer loaded = scorer();
            LongConsumer done = progress.start("Scoring", missing.size());
            for (List<Integer> chunk : Lists.partition(missing, CHUNK)) {
                List<Example> some = chunk.stream().map(examples::get).toList();
                for (Shift shift : loaded.shifts(some, rejections, done)) {
                    cache.keep(shift);
                    notePassed(shift.example());
                    int index = chunk.get(some.indexOf(shift.example()));
                    rows.add(new PoolRow(examples, index, shift.example().id(), shift.tokens()));
                }
            }
        }
        // In the given order whatever was cached, since the order settles ties.
        rows.sort(Comparator.comparingInt(PoolRow::index));
        return new ScoredPool(rows);
    }

    void notePassed(Example candidate) {
        passed.add(candidate.id());
    }

    boolean hasPassed(PoolRow row) {
        return passed.contains(row.id());
    }

    /** The pool's rows that the model can read. It takes no model pass. */
    List<PoolRow> usable(Consumer<Rejection> rejections) {
        List<Example> pool = inputs.pool();
        LongConsumer done = progress.start("Tokenising", pool.size());
        List<PoolRow> rows = new ArrayList<>();
        for (int i = 0; i < pool.size(); i++) {
            for (Tokens row : source.encoder().encode(List.of(pool.get(i)), rejections)) {
                rows.add(new PoolRow(pool, i, row.example().id(), row.ids().length));
            }
            done.accept(1);
        }
        return rows;
    }

    public boolean isScored(Example example) {
        return cache.scoredTokens(fingerprint(), example).isPresent();
    }

    /** Of an example that {@link #score} has passed. */
    public Shift shift(Example example) {
        Shift kept = cache.shift(fingerprint(), example).orElseThrow();
        return new Shift(
                example,
                kept.fingerprint(),
                kept.tokens(),
                kept.vector(),
                isTruncated(example, kept.tokens()),
                kept.loss());
    }

    /** Asks the tokenizer, since the caches of earlier releases do not say. */
    private boolean isTruncated(Example example, int tokens) {
        return tokens == source.encoder().maxTokens()
                && truncated.computeIfAbsent(
                        example.contentHash(), hash -> source.encoder().isTruncated(example, tokens));
    }

    /** How many of these rows are longer than the limit of tokens. */
    public long countTruncated(List<PoolRow> rows) {
        // The length comes first, since a row's text may be on disk.
        return rows.stream()
                .filter(row -> row.tokens() == source.encoder().maxTokens() && isTruncated(row.example(), row.tokens()))
                .count();
    }

    /** Reads kept shifts as they are asked for. */
    public Iterable<Scored> scored(List<Example> examples, TargetScorer target) {
        return Iterables.concat(Iterables.transform(
                Lists.partition(examples, CHUNK),
                chunk -> target.score(chunk.stream().map(this::shift).toList())));
    }

    /** For the quality gate. The model reads only the rows that the cache lacks. */
    List<ReplySignals> signals(List<Example> examples) {
        String maker = "signals/" + fingerprint();
        cache.fill(maker, examples, total -> progress.start("Checking replies", total), () -> {
            Scorer loaded = scorer();
            return rows -> Lists.transform(ReplySignals.measure(loaded, rows), ReplySignals::toArray);
        });
        return examples.stream()
                .map(example -> ReplySignals.of(cache.features(maker, example).orElseThrow()))
                .toList();
    }

    public TargetScorer against(Summary summary) {
        return new TargetScorer(summary, source.settings().devices());
    }

    Scorer scorer() {
        if (scorer == null) {
            scorer = new Scorer(source, reference.get().reference());
        }
        return scorer;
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
