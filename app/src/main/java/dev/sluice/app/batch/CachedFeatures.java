package dev.sluice.app.batch;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Suppliers;
import com.google.common.collect.Lists;
import com.google.common.hash.Hashing;
import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.Lazy;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.SentenceEncoder;
import dev.sluice.scorer.model.Epoch;
import dev.sluice.scorer.model.HiddenStates;
import dev.sluice.scorer.model.LoraGradients;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Message;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Features that a model makes, and the cache keeps. */
public final class CachedFeatures implements Features {
    /** A model that gives features, of candidates or of a target's examples. */
    private interface Maker {
        List<float[]> make(List<Tokens> rows, boolean target);
    }

    static final String TARGET = "/target";
    static final String CANDIDATE = "/candidate";

    private final ScoringSession session;
    private final Supplier<String> key;
    private final Supplier<Maker> load;
    private final Runnable close;

    private CachedFeatures(ScoringSession session, Supplier<String> key, Supplier<Maker> load, Runnable close) {
        this.session = session;
        this.key = Suppliers.memoize(key::get);
        this.load = load;
        this.close = close;
    }

    public static Features less(ScoringSession session) {
        ModelSource source = session.source();
        if (!source.settings().trains()) {
            throw new InputException(
                    "--method less needs Adam's state from Sluice's own warm-up. Leave out --adapter and --warmup 0.");
        }
        List<Example> sample = session.inputs().sample();
        ShiftCache cache = session.cache();
        Supplier<String> warmUp = Suppliers.memoize(() -> "less/"
                + Hashing.sha256().hashString(ReferenceChoice.key(source) + "/" + Example.digest(sample), UTF_8));
        Supplier<List<Epoch>> train = () -> Calibrator.epochs(source, sample, session.progress());
        Lazy<LoraGradients> gradients = new Lazy<>(
                () -> new LoraGradients(
                        source.model(), source.training(), cache.epochs(warmUp.get(), source.training(), train)),
                LoraGradients::close);
        return new CachedFeatures(
                session,
                () -> cache.hasEpochs(warmUp.get())
                        ? warmUp.get()
                        : cache.legacy().lessMaker(session).orElseGet(warmUp),
                () -> {
                    LoraGradients loaded = gradients.get();
                    return (rows, target) -> loaded.of(rows, !target);
                },
                gradients::close);
    }

    public static Features rds(ScoringSession session) {
        Maker maker = (rows, target) -> HiddenStates.of(session.scorer().model(), rows);
        return new CachedFeatures(session, () -> "rds/" + session.fingerprint(), () -> maker, () -> {});
    }

    /** The encoder reads a row's turns, one to a line. */
    public static Features embed(ScoringSession session, String model) {
        SentenceEncoder encoder =
                new SentenceEncoder(model, session.source().settings().devices(), session.progress());
        Maker maker = (rows, target) -> encoder.embed(Lists.transform(
                rows,
                row -> row.example().messages().stream().map(Message::content).collect(Collectors.joining("\n"))));
        return new CachedFeatures(session, () -> "embed/" + encoder.digest(), () -> maker, encoder::close);
    }

    @Override
    public void prepare(List<EncodedRow> candidates) {
        fill(candidates, false);
    }

    @Override
    public float[] ofCandidate(EncodedRow candidate) {
        return kept(candidate, false).orElseThrow();
    }

    @Override
    public List<float[]> ofTarget(List<EncodedRow> examples) {
        fill(examples, true);
        return examples.stream().map(row -> kept(row, true).orElseThrow()).toList();
    }

    @Override
    public boolean areCached() {
        return true;
    }

    private void fill(List<EncodedRow> rows, boolean target) {
        List<EncodedRow> missing =
                rows.stream().filter(row -> kept(row, target).isEmpty()).toList();
        if (missing.isEmpty()) {
            return;
        }
        Maker maker = load.get();
        LongConsumer done =
                session.progress().start(target ? "Taking a target's features" : "Taking features", missing.size());
        for (List<EncodedRow> chunk : Lists.partition(missing, ScoringSession.CHUNK)) {
            Iterator<float[]> made =
                    maker.make(EncodedRows.tokens(chunk), target).iterator();
            chunk.forEach(row -> session.cache().keep(key(target), row, made.next()));
            done.accept(chunk.size());
        }
    }

    private Optional<float[]> kept(EncodedRow row, boolean target) {
        return session.cache().features(key(target), row);
    }

    private String key(boolean target) {
        return key.get() + (target ? TARGET : CANDIDATE);
    }

    @Override
    public void close() {
        close.run();
    }
}
