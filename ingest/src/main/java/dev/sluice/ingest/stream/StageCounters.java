package dev.sluice.ingest.stream;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.Rejection;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.RejectedTopic;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.jspecify.annotations.Nullable;

/** Counts each row of one partition of a stage, in the transaction that moves the row. */
final class StageCounters {
    private static final Duration PUBLISH_INTERVAL = Duration.ofMillis(100);

    private final ProcessorContext<String, byte[]> context;
    private final KeyValueStore<String, byte[]> store;
    private final String key;
    private final Proto.Counts.Builder counts;
    private final String stage;
    private final CommitOnPause commits;
    private @Nullable Cancellable publication;
    private int reference;

    StageCounters(String stage, ProcessorContext<String, byte[]> context, KeyValueStore<String, byte[]> store) {
        this.context = context;
        this.store = store;
        key = ControlView.countsKey(stage, context.taskId().partition());
        byte[] saved = store.get(key);
        counts =
                saved == null ? Proto.Counts.newBuilder().setFromStart(true) : Wire.open(saved).getCounts().toBuilder();
        reference = saved == null ? 0 : Wire.open(saved).getReferenceNumber();
        this.stage = stage;
        commits = new CommitOnPause(context, PUBLISH_INTERVAL.multipliedBy(2));
        publishSoon();
    }

    /** Notes how far the counts reach, so that the gateway can tell how many rows they have yet to take in. */
    void reach(Envelope parsed, long offset) {
        counts.setParsedNext(offset + 1);
        if (parsed.hasOrigin()) {
            counts.putRawNext(
                    parsed.getOrigin().getPartition(), parsed.getOrigin().getOffset() + 1);
        } else if (parsed.getVersion() > 0) {
            counts.setFromStart(false);
        }
        // A row is saved when it is counted.
        if (!parsed.hasCandidate() && !parsed.hasRejection()) {
            save();
        }
    }

    /** The number of the reference whose outcomes are counted. */
    int reference() {
        return reference;
    }

    /** Counts from zero, for a new reference. */
    void restart(int next) {
        reference = next;
        counts.clear();
        save();
    }

    /** Counts a candidate, which ingest may have given another id. */
    void accept(boolean renamed) {
        counts.setPassed(counts.getPassed() + 1).setRenamed(counts.getRenamed() + (renamed ? 1 : 0));
        save();
    }

    void score(Proto.Shift shift) {
        counts.setPassed(counts.getPassed() + 1)
                .setTokens(counts.getTokens() + shift.getTokens())
                .setTruncated(counts.getTruncated() + (shift.getTruncated() ? 1 : 0));
        save();
    }

    void defer(int change) {
        counts.setDeferred(counts.getDeferred() + change);
        save();
    }

    void reject(Rejection rejection) {
        counts.putRejected(rejection.reason(), counts.getRejectedOrDefault(rejection.reason(), 0) + 1);
        save();
        byte[] json = RejectedTopic.record(rejection, reference);
        context.forward(
                new Record<>(rejection.id(), json, context.currentSystemTimeMs()), IngestTopology.rejectedSink(stage));
    }

    private void save() {
        store.put(key, bytes());
        commits.noteRecord();
        publishSoon();
    }

    // Every punctuation commits a transaction, so none is scheduled while there is no news.
    private void publishSoon() {
        if (publication == null) {
            publication = context.schedule(PUBLISH_INTERVAL, PunctuationType.WALL_CLOCK_TIME, now -> {
                context.forward(new Record<>(key, bytes(), now), IngestTopology.statusSink(stage));
                requireNonNull(publication).cancel();
                publication = null;
            });
        }
    }

    private byte[] bytes() {
        return Wire.bytes(Wire.envelope().setCounts(counts).setReferenceNumber(reference));
    }
}
