package dev.sluice.scorer.flink;

import com.google.common.hash.HashFunction;
import com.google.common.hash.Hashing;
import dev.sluice.state.Example;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.storage.Wire;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;

/** A uniform sample of the rows that a service keeps, for a new reference. It holds no more rows than it wants. */
final class KeptRowSample {
    private final int wanted;
    private final HashFunction draw;
    private final NavigableMap<Long, Example> lowest = new TreeMap<>();

    /** Each reference's number gives other draws. */
    KeptRowSample(int wanted, int reference) {
        this.wanted = wanted;
        draw = Hashing.murmur3_128(reference);
    }

    /** Reads every kept row that has not been withdrawn. */
    List<Example> read(Kafka kafka, WithdrawnRows withdrawn) {
        withdrawn.withdrawals().refresh();
        // A restore's rows wait here until ingest has passed them on.
        for (String topic : List.of(Topics.PARSED, Topics.CANDIDATES)) {
            Cursor.readEnvelopes(kafka, topic, record -> {
                boolean kept = record.hasCandidate() && (record.getRestored() || topic.equals(Topics.CANDIDATES));
                if (kept && !withdrawn.isWithdrawn(record)) {
                    add(Wire.decode(record.getCandidate()));
                }
            });
        }
        return rows();
    }

    void add(Example row) {
        lowest.put(draw.hashUnencodedChars(row.id()).asLong(), row);
        if (lowest.size() > wanted) {
            lowest.pollLastEntry();
        }
    }

    List<Example> rows() {
        return List.copyOf(lowest.values());
    }
}
