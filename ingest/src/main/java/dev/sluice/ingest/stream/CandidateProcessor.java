package dev.sluice.ingest.stream;

import dev.sluice.ingest.Deduplicator;
import dev.sluice.ingest.IngestSettings;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.runtime.Initializer;
import dev.sluice.state.storage.Store;
import dev.sluice.state.storage.Wire;
import java.util.BitSet;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/** Drops repeats, and passes a barrier on once every raw partition has delivered it. */
final class CandidateProcessor implements Processor<String, byte[], String, byte[]> {
    private final IngestSettings settings;
    private ProcessorContext<String, byte[]> context;
    private KeyValueStore<String, byte[]> store;
    private Deduplicator deduplicator;
    private StageCounters counters;
    private EarlyCommits commits;

    CandidateProcessor(IngestSettings settings) {
        this.settings = settings;
    }

    @Initializer
    @Override
    public void init(ProcessorContext<String, byte[]> context) {
        this.context = context;
        store = context.getStateStore(ControlView.INGEST);
        deduplicator = new Deduplicator(Store.of(store::get, store::put), settings);
        counters = new StageCounters(ControlView.INGEST, context, store);
        commits = new EarlyCommits(context);
    }

    @Override
    public void process(Record<String, byte[]> record) {
        commits.noteRecord();
        Envelope envelope = Wire.openOrSkip(record.value(), Topics.PARSED);
        context.recordMetadata().ifPresent(at -> counters.reach(envelope, at.offset()));
        if (envelope.hasBarrier()) {
            align(record, envelope.getBarrier());
            return;
        }
        // A restore tells of its withdrawals, since their rows are not among its candidates.
        if (!envelope.getWithdrawal().getContent().isEmpty()) {
            deduplicator.reserve(
                    envelope.getWithdrawal().getId(),
                    envelope.getWithdrawal().getContent().toByteArray());
        }
        if (!envelope.hasCandidate() && !envelope.hasRejection()) {
            return;
        }
        Parsed row =
                envelope.hasCandidate() ? Wire.decode(envelope.getCandidate()) : Wire.decode(envelope.getRejection());
        Parsed checked = deduplicator.check(row);
        // A restored row is a candidate already, whatever the settings are now.
        Parsed outcome = envelope.getRestored() ? row : checked;
        if (checked instanceof Rejection && outcome instanceof Example restored) {
            deduplicator.reserve(restored.id(), restored.contentHash().asBytes());
        }
        if (outcome instanceof Example candidate) {
            boolean renamed = !candidate.equals(row);
            counters.accept(renamed);
            byte[] value =
                    renamed ? Wire.bytes(envelope.toBuilder().setCandidate(Wire.encode(candidate))) : record.value();
            context.forward(record.withKey(candidate.id()).withValue(value), IngestTopology.CANDIDATES);
        } else {
            counters.reject((Rejection) outcome);
        }
    }

    private void align(Record<String, byte[]> record, Barrier copy) {
        String key = "barrier/" + copy.getTarget() + "/" + copy.getId();
        byte[] saved = store.get(key);
        BitSet arrived = saved == null ? new BitSet() : BitSet.valueOf(saved);
        arrived.set(copy.getPart());
        if (arrived.cardinality() < copy.getParts()) {
            store.put(key, arrived.toByteArray());
        } else {
            store.delete(key);
            context.forward(record, IngestTopology.BARRIERS);
        }
    }
}
