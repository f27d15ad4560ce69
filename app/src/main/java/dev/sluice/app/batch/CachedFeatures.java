package dev.sluice.app.batch;

import com.google.common.base.Suppliers;
import com.google.common.collect.Lists;
import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.SentenceEncoder;
import dev.sluice.scorer.model.HiddenStates;
import dev.sluice.scorer.model.LoraGradients;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Message;
import dev.sluice.state.Progress;
import java.util.List;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Features that a model makes, and the cache keeps. */
public final class CachedFeatures implements Features {
    /** A model that gives features, of candidates or of a target's examples. */
    private record Maker(BiFunction<List<Example>, Boolean, List<float[]>> make, Runnable close) {}

    private final ShiftCache cache;
    private final Supplier<String> key;
    private final Supplier<Maker> load;
    private final Progress progress;
    private @Nullable Maker maker;

    private CachedFeatures(ScoringSession session, Supplier<String> key, Supplier<Maker> load, Progress progress) {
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
        Supplier<Maker> load = () -> {
            LoraGradients gradients = new LoraGradients(
                    source.model(),
                    source.training(),
                    Calibrator.epochs(source, session.inputs().sample(), progress));
            return new Maker(
                    (rows, target) -> gradients.of(source.encoder().encode(rows, rejection -> {}), !target),
                    gradients::close);
        };
        return new CachedFeatures(session, () -> "less/" + session.warmUpKey(), load, progress);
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
    public int prepare(List<Example> candidates) {
        return candidates.size() - keep(candidates, false);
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

    /** Returns how many had to be made. */
    private int keep(List<Example> examples, boolean target) {
        String task = target ? "Taking a target's features" : "Taking features";
        return cache.fill(key(target), examples, total -> progress.start(task, total), () -> {
            Maker loaded = Objects.requireNonNullElseGet(maker, load);
            maker = loaded;
            return rows -> loaded.make.apply(rows, target);
        });
    }

    private String key(boolean target) {
        return key.get() + (target ? "/target" : "/candidate");
    }

    @Override
    public void close() {
        if (maker != null) {
            maker.close.run();
        }
    }
}
