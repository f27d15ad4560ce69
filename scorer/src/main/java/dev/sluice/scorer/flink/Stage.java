package dev.sluice.scorer.flink;

import dev.sluice.state.proto.Proto.Envelope;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A step of the scorer: from a batch of one topic's records to records for another. */
interface Stage extends Serializable {
    /** How many records make a batch. A batch of small records holds more. */
    int BATCH = 64;

    /** A record that was read. */
    record Input(int partition, long offset, Envelope envelope) {
        /** Whether this is a candidate whose shift under that reference came from a backup. */
        boolean hasShiftUnder(int reference) {
            return envelope.getRestored() && envelope.getReferenceNumber() == reference;
        }

        /** Has what is made of this record say where its row was in the raw topic. */
        Envelope.Builder passOrigin(Envelope.Builder made) {
            return envelope.hasOrigin() ? made.setOrigin(envelope.getOrigin()) : made;
        }
    }

    /** A record to write; with no partition, its key decides. */
    record Output(@Nullable Integer partition, String key, Envelope.Builder envelope) {}

    /** A stage that is ready to work. */
    interface Running extends AutoCloseable {
        /** A barrier's output must follow that of every record before it. */
        List<Output> process(List<Input> batch);

        @Override
        default void close() {}
    }

    Running open();
}
