package dev.sluice.scorer.flink;

import com.google.common.hash.HashCode;
import dev.sluice.state.Example;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Keeps withdrawn rows out of a calibration sample. It goes by content, since {@code --calibrate-on} has ids of its own. */
record WithdrawnRows(Kafka kafka, Withdrawals withdrawals) {
    /** The sample without the rows that have been withdrawn so far. */
    List<Example> removeFrom(List<Example> sample) {
        Set<HashCode> withdrawn = new HashSet<>();
        if (withdrawals.refresh().size() > 0) {
            Cursor.readEnvelopes(kafka, Topics.CANDIDATES, envelope -> {
                if (isWithdrawn(envelope)) {
                    withdrawn.add(Wire.decode(envelope.getCandidate()).contentHash());
                }
            });
        }
        return sample.stream()
                .filter(row -> !withdrawn.contains(row.contentHash()))
                .toList();
    }

    /** Whether a record of the candidates topic had been withdrawn at the last {@link #removeFrom}. */
    boolean isWithdrawn(Envelope record) {
        return record.hasCandidate()
                && withdrawals.contains(record.getCandidate().getId());
    }
}
