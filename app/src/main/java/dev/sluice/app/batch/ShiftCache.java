package dev.sluice.app.batch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import com.google.common.hash.Hashing;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.Epoch;
import dev.sluice.scorer.model.Training;
import dev.sluice.scorer.quality.ReplySignals;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.RocksStore;
import dev.sluice.state.storage.Wire;
import java.nio.ByteBuffer;
import java.nio.DoubleBuffer;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What a model pass gave, kept in RocksDB: references, and under each its shifts and summaries. A key holds the hash of the
 * tokens that the model read, so a row whose encoding changes is scored again, and no other is.
 */
final class ShiftCache implements AutoCloseable {
    /** Of targets that lost a row in the pass, as for lack of memory. A later run tries them again. */
    private final Map<String, Envelope> partial = new HashMap<>();

    private final Set<EncodedRow> fresh = new HashSet<>();
    private final CacheFolder folder;
    private final RocksStore store;
    private final LegacyCache legacy;

    ShiftCache(Path folder, ModelSource source, Progress progress) {
        this.folder = CacheFolder.in(folder);
        store = new RocksStore(this.folder.path());
        legacy = new LegacyCache(store, source, progress);
    }

    LegacyCache legacy() {
        return legacy;
    }

    /** Whether a model read the row in this run, for a shift or for features. */
    boolean isFresh(EncodedRow row) {
        return fresh.contains(row);
    }

    /** Under the digest of the rows that it is made from. Returns it as a later run will read it. */
    Reference keep(String settings, String digest, Reference reference) {
        store.put(
                "reference/" + settings + "/" + digest,
                Wire.bytes(Wire.envelope().setReference(Wire.encode(reference))));
        return reference(settings, digest).orElseThrow();
    }

    /** Lets {@link #similarSample} find a sample under these settings. */
    void listSample(String settings, String digest, PoolSketch sketch) {
        if (samples(settings).contains(digest)) {
            return;
        }
        store.put("sketch/" + digest, sketch.encode());
        store.put("samples/" + settings, (String.join(" ", samples(settings)) + " " + digest).getBytes(UTF_8));
    }

    Optional<Reference> reference(String settings, String digest) {
        return Optional.ofNullable(store.get("reference/" + settings + "/" + digest))
                .map(bytes -> Wire.decode(Wire.open(bytes).getReference()));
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
    Summary summary(String fingerprint, List<EncodedRow> part, Supplier<Summary> summarise) {
        String rows = part.stream().map(ShiftCache::textAndTokens).sorted().collect(Collectors.joining());
        String key = "summary/" + fingerprint + "/tokens/" + Hashing.sha256().hashString(rows, UTF_8);
        Envelope entry = read(key, () -> legacy.summary(fingerprint, EncodedRows.examples(part)))
                .or(() -> Optional.ofNullable(partial.get(key)))
                .orElseGet(() -> {
                    Summary summary = summarise.get();
                    Envelope.Builder made = Wire.envelope().setSummary(Wire.encode(summary));
                    if (summary.rows() < part.size()) {
                        partial.put(key, made.build());
                    } else {
                        store.put(key, Wire.bytes(made));
                    }
                    return made.build();
                });
        return Wire.decode(entry.getSummary());
    }

    Optional<Proto.Shift> shift(String fingerprint, EncodedRow row) {
        return read(shiftKey(fingerprint, row), () -> legacy.shift(fingerprint, row.example()))
                .map(Envelope::getShift);
    }

    /** Keeps no text: the same tokens may come again with another id. */
    void keep(EncodedRow row, Shift shift) {
        store.put(
                shiftKey(shift.fingerprint(), row),
                Wire.bytes(
                        Wire.envelope().setShift(Wire.encode(shift).toBuilder().clearExample())));
        fresh.add(row);
    }

    private static String shiftKey(String fingerprint, EncodedRow row) {
        return "shift/" + fingerprint + "/tokens/" + row.tokenHash();
    }

    Optional<ReplySignals> signals(String fingerprint, EncodedRow row) {
        return Optional.ofNullable(store.get(signalsKey(fingerprint, row)))
                .map(bytes -> ReplySignals.decode(Wire.open(bytes).getShift().getSignals()));
    }

    void keep(String fingerprint, EncodedRow row, ReplySignals signals) {
        store.put(
                signalsKey(fingerprint, row),
                Wire.bytes(Wire.envelope().setShift(Proto.Shift.newBuilder().setSignals(signals.encode()))));
    }

    private static String signalsKey(String fingerprint, EncodedRow row) {
        return "signals/" + fingerprint + "/" + textAndTokens(row);
    }

    /** {@code maker} names the baseline and the model that made them. */
    Optional<float[]> features(String maker, EncodedRow row) {
        return read(featuresKey(maker, row), () -> legacy.features(maker, row.example()))
                .map(kept -> Wire.decode(kept.getFeatures()));
    }

    void keep(String maker, EncodedRow row, float[] features) {
        store.put(featuresKey(maker, row), Wire.bytes(Wire.envelope().setFeatures(Wire.encode(features))));
        fresh.add(row);
    }

    private static String featuresKey(String maker, EncodedRow row) {
        return "features/" + maker + "/" + textAndTokens(row);
    }

    /** For what depends on the text too: a sentence encoder reads it, and it decides the order of a target's rows. */
    private static String textAndTokens(EncodedRow row) {
        return row.example().contentHash() + "/" + row.tokenHash();
    }

    private Optional<Envelope> read(String key, Supplier<byte @Nullable []> fromEarlierRelease) {
        return Optional.ofNullable(store.get(key))
                .or(() -> Optional.ofNullable(fromEarlierRelease.get()))
                .map(Wire::open);
    }

    CacheFolder folder() {
        return folder;
    }

    @Override
    public void close() {
        store.close();
        folder.restrict();
    }
}
