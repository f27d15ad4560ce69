package dev.sluice.selector.stream;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.TopicReader;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.errors.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Reads shifts back from their topic, and summaries from the blob store. It connects when it is first asked. */
final class TopicShiftSource implements ShiftSource {
    /** Well inside the time-out of the selector's transaction, which is open meanwhile. */
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    private static final int FETCHED_BYTES = 16 << 20;

    /** A page's rows enter a reserve in one transaction. */
    private static final int PAGE_ROWS = 1000;

    private static final int PAGE_BYTES = 4 << 20;

    /** A target's H_f and sketch basis. */
    record Matrices(Summary summary, SketchBasis basis) {
        private int kilobytes() {
            return (int) (((long) Float.BYTES * summary.curvature().values().length + basis.bytes()) >> 10);
        }
    }

    private final Kafka kafka;
    private final Cache<String, Matrices> matrices;
    private final TopicReader topics;

    /** A look-up brings a whole batch, and the next admissions, of any target, are mostly among recent rows. */
    private final Cache<Proto.Location, byte[]> fetched = CacheBuilder.newBuilder()
            .concurrencyLevel(1)
            .maximumWeight(FETCHED_BYTES)
            .<Proto.Location, byte[]>weigher((location, record) -> record.length)
            .expireAfterWrite(Duration.ofMinutes(1))
            .build();

    private @Nullable BlobStore blobStore;

    /** The tasks of a process share {@code matrices}. */
    TopicShiftSource(Kafka kafka, Cache<String, Matrices> matrices) {
        this.kafka = kafka;
        this.matrices = matrices;
        topics = new TopicReader(kafka);
    }

    /** Keeps the most recently used, up to this many bytes. */
    static Cache<String, Matrices> cache(long bytes) {
        return CacheBuilder.newBuilder()
                .concurrencyLevel(1)
                .maximumWeight(bytes >> 10)
                .<String, Matrices>weigher((key, value) -> value.kilobytes())
                .build();
    }

    @Override
    public Summary summary(String versionKey) {
        return matrices(versionKey).summary();
    }

    @Override
    public SketchBasis basis(String versionKey) {
        return matrices(versionKey).basis();
    }

    private Matrices matrices(String versionKey) {
        Matrices found = matrices.getIfPresent(versionKey);
        if (found == null) {
            Proto.Summary stored = blobStore().storedSummary(versionKey);
            found = new Matrices(Wire.decode(stored), SketchBasis.decode(stored));
            matrices.put(versionKey, found);
        }
        return found;
    }

    private synchronized BlobStore blobStore() {
        blobStore = Objects.requireNonNullElseGet(blobStore, () -> new BlobStore(kafka));
        return blobStore;
    }

    @Override
    public void forget(String versionKey) {
        matrices.invalidate(versionKey);
    }

    @Override
    public Shift shift(Proto.Location location) {
        byte[] known = fetched.getIfPresent(location);
        return Wire.decode(Wire.open(known == null ? fetch(location) : known).getShift());
    }

    private synchronized byte[] fetch(Proto.Location location) {
        var batch = topics.lookUp(Topics.SHIFTS, location.getPartition(), location.getOffset());
        batch.stream()
                .filter(record -> record.value() != null)
                .forEach(record -> fetched.put(
                        location.toBuilder().setOffset(record.offset()).build(), record.value()));
        return batch.get(0).value();
    }

    @Override
    public Page page(Proto.Location start) {
        try (Cursor cursor = new Cursor(kafka, Topics.SHIFTS, start.getPartition())) {
            cursor.seek(start.getOffset());
            long end = cursor.end();
            List<KeptShift> shifts = new ArrayList<>();
            long bytes = 0;
            while (cursor.position() < end) {
                List<ConsumerRecord<String, byte[]>> batch = cursor.poll(PATIENCE);
                if (batch.isEmpty() && cursor.position() < end) {
                    throw new TimeoutException(Topics.SHIFTS + " did not answer for a page.");
                }
                for (ConsumerRecord<String, byte[]> record : batch) {
                    Proto.Location location =
                            start.toBuilder().setOffset(record.offset()).build();
                    if (shifts.size() == PAGE_ROWS || bytes >= PAGE_BYTES) {
                        return new Page(start, shifts, location);
                    }
                    Proto.Envelope envelope = Wire.openOrSkip(record.value(), record.topic());
                    if (envelope.hasShift()) {
                        shifts.add(new KeptShift(location, envelope.getReferenceNumber(), envelope.getShift()));
                        bytes += record.serializedValueSize();
                    }
                }
            }
            int next = start.getPartition() + 1;
            return new Page(
                    start,
                    shifts,
                    next < cursor.partitions()
                            ? Proto.Location.newBuilder().setPartition(next).build()
                            : null);
        }
    }

    @Override
    public synchronized void close() {
        topics.close();
        Optional.ofNullable(blobStore).ifPresent(BlobStore::close);
        fetched.invalidateAll();
        blobStore = null;
    }
}
