package dev.sluice.app.batch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import com.google.common.collect.Lists;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.Epoch;
import dev.sluice.scorer.model.Training;
import dev.sluice.state.Example;
import dev.sluice.state.influence.MeasuredTarget;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.influence.TargetRows;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.RocksStore;
import dev.sluice.state.storage.Wire;
import java.nio.ByteBuffer;
import java.nio.DoubleBuffer;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;

/** What a model pass gave, kept in RocksDB: references, and under each its shifts and summaries, by content. */
final class ShiftCache implements AutoCloseable {

    /** Of targets that lost a row in the pass, as for lack of memory. A later run tries them again. */
    private final Map<String, Envelope> partial = new HashMap<>();

    private final CacheFolder folder;
    private final RocksStore store;
    private final ToIntFunction<Example> versions;

    /** {@code versions} says how a row is encoded: 1 if as in 0.1.0, and more if its tokens have since been corrected. */
    ShiftCache(Path folder, ToIntFunction<Example> versions) {
        this.versions = versions;
        this.folder = CacheFolder.in(folder);
        store = new RocksStore(this.folder.path());
    }

    /** Under the digest of the rows that it is made from. Returns it as a later run will read it. */
    Reference keep(String settings, String digest, PoolSketch sketch, Reference reference) {
        store.put(
                "reference/" + settings + "/" + digest,
                Wire.bytes(Wire.envelope().setReference(Wire.encode(reference))));
        store.put("sketch/" + digest, sketch.encode());
        store.put("samples/" + settings, (String.join(" ", samples(settings)) + " " + digest).getBytes(UTF_8));
        return reference(settings, digest).orElseThrow();
    }

    Optional<Reference> reference(String settings, String digest) {
        return Optional.ofNullable(store.get("reference/" + settings + "/" + digest))
                .map(bytes -> Wire.decode(Wire.open(bytes).getReference()));
    }

    /** The hash of the weights, for a reference whose recipe has none. */
    Optional<String> weights(String fingerprint) {
        return Optional.ofNullable(store.get("weights/" + fingerprint)).map(bytes -> new String(bytes, UTF_8));
    }

    void keepWeights(String fingerprint, String sha256) {
        store.put("weights/" + fingerprint, sha256.getBytes(UTF_8));
    }

    /** LESS's warm-up. Training is not exactly repeatable on a GPU, so it is kept before any feature is taken with it. */
    List<Epoch> epochs(String maker, Training training, Supplier<List<Epoch>> train) {
        String key = "epochs/" + maker;
        if (!hasEpochs(maker)) {
            List<Epoch> epochs = train.get();
            ByteBuffer rates = ByteBuffer.allocate(epochs.size() * Double.BYTES);
            for (int i = 0; i < epochs.size(); i++) {
                Epoch epoch = epochs.get(i);
                store.put(
                        key + "/" + i + "/weights",
                        Vectors.toFloat32(epoch.adapter().weights()).array());
                store.put(
                        key + "/" + i + "/mean", Vectors.toFloat32(epoch.mean()).array());
                store.put(
                        key + "/" + i + "/square",
                        Vectors.toFloat32(epoch.square()).array());
                rates.putDouble(epoch.rate());
            }
            // Last, since it marks the warm-up as whole.
            store.put(key, rates.array());
        }
        DoubleBuffer rates = ByteBuffer.wrap(requireNonNull(store.get(key))).asDoubleBuffer();
        return IntStream.range(0, rates.limit())
                .mapToObj(i -> new Epoch(
                        new Adapter(training.rank(), training.alpha(), floats(key + "/" + i + "/weights")),
                        floats(key + "/" + i + "/mean"),
                        floats(key + "/" + i + "/square"),
                        rates.get(i)))
                .toList();
    }

    boolean hasEpochs(String maker) {
        return store.get("epochs/" + maker) != null;
    }

    private float[] floats(String key) {
        return Vectors.fromFloat32(ByteBuffer.wrap(requireNonNull(store.get(key))));
    }

    /** The digest of the first sample that has a reference and is at least this like the sketch. */
    Optional<String> similarSample(String settings, PoolSketch sketch, double least) {
        return samples(settings).stream()
                .filter(digest -> PoolSketch.decode(requireNonNull(store.get("sketch/" + digest)))
                                .similarity(sketch)
                        >= least)
                .findFirst();
    }

    private List<String> samples(String settings) {
        byte[] listed = store.get("samples/" + settings);
        return listed == null ? List.of() : Splitter.on(' ').omitEmptyStrings().splitToList(new String(listed, UTF_8));
    }

    /** Of one part of a target. */
    Summary summary(String fingerprint, List<Example> examples, Supplier<MeasuredTarget> measure) {
        return Wire.decode(
                targetEntry("summary/", fingerprint, examples, measure).getSummary());
    }

    /** Of one part of a target. 0.1.0 kept its summary without them. */
    TargetRows rows(String fingerprint, List<Example> examples, Supplier<MeasuredTarget> measure) {
        return TargetRows.decode(
                targetEntry("rows/", fingerprint, examples, measure).getTargetRows());
    }

    /** One model pass gives both entries. */
    private Envelope targetEntry(
            String kind, String fingerprint, List<Example> examples, Supplier<MeasuredTarget> measure) {
        String key = fingerprint + "/" + Example.digest(examples) + suffix(examples);
        if (store.get(kind + key) == null && !partial.containsKey(kind + key)) {
            MeasuredTarget measured = measure.get();
            Map<String, Envelope.Builder> entries = Map.of(
                    "rows/" + key, Wire.envelope().setTargetRows(measured.rows().encode()),
                    "summary/" + key, Wire.envelope().setSummary(Wire.encode(measured.summary())));
            entries.forEach((name, entry) -> {
                if (measured.summary().rows() == examples.size()) {
                    remember(name, () -> entry);
                } else {
                    partial.put(name, entry.build());
                }
            });
        }
        byte[] kept = store.get(kind + key);
        return kept == null ? requireNonNull(partial.get(kind + key)) : Wire.open(kept);
    }

    /** The row's length, if it has a shift that was made from the tokens that it has now. */
    OptionalInt scoredTokens(String fingerprint, Example example) {
        String key = key(fingerprint, example);
        byte[] kept = store.get(key);
        String suffix = kept == null ? "" : suffix(List.of(example));
        return kept == null || (!suffix.isEmpty() && store.get(key + suffix) == null)
                ? OptionalInt.empty()
                : OptionalInt.of(Wire.open(kept).getShift().getTokens());
    }

    Optional<Shift> shift(String fingerprint, Example example) {
        return Optional.ofNullable(store.get(key(fingerprint, example)))
                .map(bytes -> Wire.decode(Wire.open(bytes).getShift()))
                .map(kept -> new Shift(example, fingerprint, kept.tokens(), kept.vector()));
    }

    /** A kept shift's u, in bfloat16. */
    ByteBuffer vector(String fingerprint, Example example) {
        return Wire.open(requireNonNull(store.get(key(fingerprint, example))))
                .getShift()
                .getVector()
                .asReadOnlyByteBuffer();
    }

    /** Keeps no text: the same content may come again with another id. */
    void keep(Shift shift) {
        store.put(
                key(shift.fingerprint(), shift.example()),
                Wire.bytes(
                        Wire.envelope().setShift(Wire.encode(shift).toBuilder().clearExample())));
        // A mark beside the shift, so that reading one back needs no template.
        String suffix = suffix(List.of(shift.example()));
        if (!suffix.isEmpty()) {
            store.put(key(shift.fingerprint(), shift.example()) + suffix, new byte[0]);
        }
    }

    /** {@code maker} names the baseline and the model that made them. */
    Optional<float[]> features(String maker, Example example) {
        return Optional.ofNullable(store.get(featuresKey(maker, example)))
                .map(bytes -> Wire.decode(Wire.open(bytes).getFeatures()));
    }

    boolean hasFeatures(String maker, Example example) {
        return store.get(featuresKey(maker, example)) != null;
    }

    void keep(String maker, Example example, float[] features) {
        store.put(featuresKey(maker, example), Wire.bytes(Wire.envelope().setFeatures(Wire.encode(features))));
    }

    /** Makes the features that are missing. {@code load} is called only if any is. */
    void fill(
            String maker,
            List<Example> examples,
            IntFunction<LongConsumer> start,
            Supplier<Function<List<Example>, List<float[]>>> load) {
        List<Integer> missing = IntStream.range(0, examples.size())
                .filter(i -> !hasFeatures(maker, examples.get(i)))
                .boxed()
                .toList();
        if (!missing.isEmpty()) {
            Function<List<Example>, List<float[]>> make = load.get();
            LongConsumer done = start.apply(missing.size());
            for (List<Integer> chunk : Lists.partition(missing, ScoringSession.CHUNK)) {
                List<Example> some = chunk.stream().map(examples::get).toList();
                Iterator<float[]> made = make.apply(some).iterator();
                some.forEach(example -> keep(maker, example, made.next()));
                done.accept(chunk.size());
            }
        }
    }

    private String featuresKey(String maker, Example example) {
        return "features/" + maker + "/" + example.contentHash() + suffix(List.of(example));
    }

    /** Empty unless the tokens of one of these rows have been corrected. */
    String suffix(List<Example> examples) {
        int version = examples.stream().mapToInt(versions).max().orElse(1);
        return version == 1 ? "" : "/v" + version;
    }

    private static String key(String fingerprint, Example example) {
        return "shift/" + fingerprint + "/" + example.contentHash();
    }

    private Envelope remember(String key, Supplier<Envelope.Builder> make) {
        byte[] bytes = store.get(key);
        if (bytes == null) {
            bytes = Wire.bytes(make.get());
            store.put(key, bytes);
        }
        return Wire.open(bytes);
    }

    @Override
    public void close() {
        store.close();
        folder.restrict();
    }
}
