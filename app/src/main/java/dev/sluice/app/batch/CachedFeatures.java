package dev.sluice.app.batch;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Suppliers;
import com.google.common.collect.Lists;
import com.google.common.hash.Hashing;
import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.SentenceEncoder;
import dev.sluice.scorer.model.HiddenStates;
import dev.sluice.scorer.model.LoraGradients;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Message;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Features that a model makes, and the cache keeps. */
public final class CachedFeatures implements Features {
    /** A model that gives features, of candidates or of a target's examples. */
    private record Maker(BiFunction<List<Example>, Boolean, List<float[]>> make, Runnable close) {}

    private static final String TARGET = "/target";
    private static final String CANDIDATE = "/candidate";

    private final ScoringSession session;
    private final ShiftCache cache;
    private final Supplier<String> key;
    private final Supplier<Maker> load;
    private final Progress progress;
    private @Nullable Maker maker;

    private CachedFeatures(ScoringSession session, Supplier<String> key, Supplier<Maker> load, Progress progress) {
        this.session = session;
        cache = session.cache();
        this.key = Suppliers.memoize(key::get);
        this.load = load;
        this.progress = progress;
    }

    public static Features less(ScoringSession session, Progress progress) {
        ModelSource source = session.source();
        if (!source.settings().trains()) {
            throw new InputException(
                    "--method less needs Adam's state from Sluice's own warm-up. Leave out --adapter and --warmup 0.");
        }
        List<Example> sample = session.inputs().sample();
        ShiftCache cache = session.cache();
        Supplier<String> warmUp = Suppliers.memoize(() -> "less/"
                + Hashing.sha256().hashString(ReferenceChoice.key(source) + "/" + Example.digest(sample), UTF_8)
                + cache.suffix(sample));
        Supplier<Maker> load = () -> {
            LoraGradients gradients = new LoraGradients(
                    source.model(),
                    source.training(),
                    cache.epochs(warmUp.get(), source.training(), () -> Calibrator.epochs(source, sample, progress)));
            return new Maker(
                    (rows, target) -> gradients.of(source.encoder().encode(rows, rejection -> {}), !target),
                    gradients::close);
        };
        return new CachedFeatures(
                session,
                () -> cache.hasEpochs(warmUp.get())
                        ? warmUp.get()
                        : keptWithoutAdapter(session).orElseGet(warmUp),
                load,
                progress);
    }

    /** 0.2.0 kept LESS's features without their adapter. None can be added to them, so they serve only if none is missing. */
    private static Optional<String> keptWithoutAdapter(ScoringSession session) {
        ReferenceChoice reference = session.reference();
        List<Example> sample = session.inputs().sample();
        ShiftCache cache = session.cache();
        String key = "less/" + reference.fingerprint()
                + (reference.origin() == ReferenceChoice.Origin.SIMILAR_POOL ? "/" + Example.digest(sample) : "")
                + cache.suffix(sample);
        boolean whole = reference.cached()
                && session.targets().values().stream()
                        .flatMap(parts -> Part.examplesOf(parts).stream())
                        .allMatch(example -> cache.hasFeatures(key + TARGET, example))
                && session.usable(rejection -> {}).stream()
                        .allMatch(row -> cache.hasFeatures(key + CANDIDATE, row.example()));
        return whole ? Optional.of(key) : Optional.empty();
    }

    public static Features rds(ScoringSession session, Progress progress) {
        Maker maker = new Maker(
                (rows, target) -> HiddenStates.of(
                        session.scorer().model(), session.source().encoder().encode(rows, rejection -> {})),
                () -> {});
        return new CachedFeatures(session, () -> "rds/" + session.fingerprint(), () -> maker, progress);
    }

    /** The encoder reads a row's turns, one to a line. */
    public static Features embed(ScoringSession session, String model, Progress progress) {
        SentenceEncoder encoder =
                new SentenceEncoder(model, session.source().settings().devices(), progress);
        Maker maker = new Maker(
                (rows, target) -> encoder.embed(Lists.transform(
                        rows,
                        row -> row.messages().stream().map(Message::content).collect(Collectors.joining("\n")))),
                encoder::close);
        CachedFeatures features = new CachedFeatures(session, () -> "embed/" + encoder.digest(), () -> maker, progress);
        features.maker = maker;
        return features;
    }

    @Override
    public void prepare(List<Example> candidates) {
        keep(candidates, false);
    }

    @Override
    public float[] ofCandidate(Example candidate) {
        return cache.features(key(false), candidate).orElseThrow();
    }

    @Override
    public List<float[]> ofTarget(List<Example> examples) {
        keep(examples, true);
        return examples.stream()
                .map(example -> cache.features(key(true), example).orElseThrow())
                .toList();
    }

    private void keep(List<Example> examples, boolean target) {
        String task = target ? "Taking a target's features" : "Taking features";
        cache.fill(key(target), examples, total -> progress.start(task, total), () -> {
            Maker loaded = Objects.requireNonNullElseGet(maker, load);
            maker = loaded;
            return rows -> {
                if (!target) {
                    rows.forEach(session::notePassed);
                }
                return loaded.make.apply(rows, target);
            };
        });
    }

    private String key(boolean target) {
        return key.get() + (target ? TARGET : CANDIDATE);
    }

    @Override
    public void close() {
        if (maker != null) {
            maker.close.run();
        }
    }
}
