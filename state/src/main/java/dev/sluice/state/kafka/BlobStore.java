package dev.sluice.state.kafka;

import com.google.common.hash.Hashing;
import com.google.protobuf.ByteString;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * A chunked blob store on a compacted topic, for values too large for one record: the reference, and each target's summary and given
 * rows. A value travels in chunks with its manifest last, and the first manifest under a name wins.
 */
public final class BlobStore implements AutoCloseable {
    public static final String REFERENCE = "reference";

    /** Starts the names of the pieces of a sample to calibrate on. */
    public static final String SAMPLE = "sample/";

    private static final int CHUNK_BYTES = 900_000;
    private static final int CHUNKS_PER_TRANSACTION = 8;

    private final Kafka kafka;
    private final Cursor cursor;

    /** By their keys, in the order of their first writes. */
    private final Map<String, Proto.Manifest> manifests = new LinkedHashMap<>();

    public BlobStore(Kafka kafka) {
        this.kafka = kafka;
        cursor = new Cursor(kafka, Topics.REFERENCE, 0);
    }

    public static String referenceName(int number) {
        return number == 0 ? REFERENCE : REFERENCE + "/" + number;
    }

    public static String summaryName(String versionKey) {
        return "summary/" + versionKey;
    }

    public static String summaryName(Target target) {
        return summaryName(target.versionKey());
    }

    /** Whether this names the summary of any version of the target with this key. */
    public static boolean isSummaryOf(String targetKey, String name) {
        return (name + ".").startsWith(summaryName(targetKey) + ".");
    }

    /** The name of the target's present summary or, until that is stored, of an earlier version's. */
    public static Optional<String> latestSummary(Target target, Set<String> stored) {
        return stored.contains(summaryName(target))
                ? Optional.of(summaryName(target))
                : stored.stream()
                        .filter(name -> isSummaryOf(target.key(), name))
                        .findAny();
    }

    /** Publishes through a {@linkplain Kafka#fencedProducer fenced producer}, in transactions of a bounded size. */
    public void put(KafkaProducer<String, byte[]> producer, String name, Envelope.Builder value) {
        put(producer, name, value, List.of());
    }

    /** Also writes {@code records}, in the transaction that gives the name its value. */
    public void put(
            KafkaProducer<String, byte[]> producer,
            String name,
            Envelope.Builder value,
            List<ProducerRecord<String, byte[]>> records) {
        producer.beginTransaction();
        write(producer, name, value, () -> {
            producer.commitTransaction();
            producer.beginTransaction();
        });
        records.forEach(record -> Kafka.join(producer.send(record)));
        producer.commitTransaction();
    }

    /** Publishes with no transaction, under a name that the value's content decides, so that no two writers can differ. */
    public void putUnfenced(KafkaProducer<String, byte[]> producer, String name, Envelope.Builder value) {
        write(producer, name, value, () -> {});
    }

    private void write(
            KafkaProducer<String, byte[]> producer, String name, Envelope.Builder value, Runnable nextTransaction) {
        byte[] bytes = Wire.bytes(value);
        Proto.Manifest.Builder manifest = Proto.Manifest.newBuilder()
                .setName(name)
                .setDigest(digest(bytes))
                .setChunks((bytes.length + CHUNK_BYTES - 1) / CHUNK_BYTES);
        // The digest is in every key, so that compaction never lets a later value replace the first.
        String key = key(manifest);
        for (int i = 0; i < manifest.getChunks(); i++) {
            ByteString chunk =
                    ByteString.copyFrom(bytes, i * CHUNK_BYTES, Math.min(CHUNK_BYTES, bytes.length - i * CHUNK_BYTES));
            long offset = send(producer, key + "/" + i, Wire.envelope().setChunk(chunk));
            if (i == 0) {
                manifest.setFirstOffset(offset);
            } else if (i % CHUNKS_PER_TRANSACTION == 0) {
                nextTransaction.run();
            }
        }
        send(producer, key, Wire.envelope().setManifest(manifest));
    }

    /** Puts a value in the place of the one that this name has. A crash leaves one or the other. */
    public synchronized void replace(KafkaProducer<String, byte[]> producer, String name, Envelope.Builder value) {
        put(producer, name, value);
        producer.beginTransaction();
        discard(producer, name);
        producer.commitTransaction();
    }

    private long send(KafkaProducer<String, byte[]> producer, String key, Envelope.Builder value) {
        return Kafka.join(producer.send(new ProducerRecord<>(kafka.name(Topics.REFERENCE), key, Wire.bytes(value))))
                .offset();
    }

    /** The names that have a value. */
    public synchronized Set<String> names() {
        cursor.readToEnd(record -> {
            if (record.value() == null) {
                manifests.remove(record.key());
                return;
            }
            Envelope envelope = Wire.openOrSkip(record.value(), record.topic());
            if (envelope.hasManifest()) {
                manifests.putIfAbsent(key(envelope.getManifest()), envelope.getManifest());
            }
        });
        return manifests.values().stream().map(Proto.Manifest::getName).collect(Collectors.toSet());
    }

    private Optional<Proto.Manifest> manifest(String name) {
        return manifests.values().stream()
                .filter(manifest -> manifest.getName().equals(name))
                .findFirst();
    }

    public synchronized Envelope read(String name) {
        names();
        Proto.Manifest manifest = manifest(name).orElseThrow(() -> new MissingBlobException(name));
        String prefix = key(manifest) + "/";
        Map<Integer, ByteString> chunks = new TreeMap<>();
        try (Cursor reader = new Cursor(kafka, Topics.REFERENCE, 0)) {
            reader.seek(manifest.getFirstOffset());
            reader.readWhile(record -> {
                if (record.value() != null && String.valueOf(record.key()).startsWith(prefix)) {
                    chunks.put(
                            Integer.valueOf(record.key().substring(prefix.length())),
                            Wire.open(record.value()).getChunk());
                }
                return chunks.size() < manifest.getChunks();
            });
        }
        byte[] bytes = ByteString.copyFrom(chunks.values()).toByteArray();
        if (!digest(bytes).equals(manifest.getDigest())) {
            throw new IllegalStateException(
                    "the " + name + " in " + Topics.REFERENCE + " is damaged: its digest differs.");
        }
        return Wire.open(bytes);
    }

    /** Lets compaction reclaim a name's value, as {@link #names} last saw it. A later value under that name then wins. */
    public synchronized void discard(KafkaProducer<String, byte[]> producer, String name) {
        Proto.Manifest manifest = manifest(name).orElse(null);
        if (manifest != null) {
            Stream.concat(
                            IntStream.range(0, manifest.getChunks()).mapToObj(i -> key(manifest) + "/" + i),
                            Stream.of(key(manifest)))
                    .forEach(key ->
                            Kafka.join(producer.send(new ProducerRecord<>(kafka.name(Topics.REFERENCE), key, null))));
        }
    }

    public Reference reference(int number) {
        return Wire.decode(read(referenceName(number)).getReference());
    }

    public Summary summary(String versionKey) {
        return Wire.decode(storedSummary(versionKey));
    }

    /** A target's summary as it is stored, with its sketch basis. */
    public Proto.Summary storedSummary(String versionKey) {
        return read(summaryName(versionKey)).getSummary();
    }

    private static String key(Proto.ManifestOrBuilder manifest) {
        return manifest.getName() + "/" + manifest.getDigest();
    }

    private static String digest(byte[] bytes) {
        return Hashing.sha256().hashBytes(bytes).toString();
    }

    @Override
    public synchronized void close() {
        cursor.close();
    }
}
