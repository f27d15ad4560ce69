package dev.sluice.service.explain;

import dev.sluice.report.Pick;
import dev.sluice.report.ValueCounts;
import dev.sluice.report.Yields;
import dev.sluice.state.RowField;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * Counts the values of one field among the rows that one target has been given. It follows the candidates topic, which has no
 * vectors, as far as the target has got in the shifts. For one thread.
 */
final class SeenValues {
    private final CandidateIndex index;
    private final String targetKey;
    private final ValueCounts counts;

    /** The offset of the first candidate that is not counted yet, by partition. */
    private final Map<Integer, Long> next = new HashMap<>();

    private final Map<String, String> admittedLabels = new HashMap<>();
    private int withdrawalsApplied;

    SeenValues(CandidateIndex index, Target target, RowField field) {
        this.index = index;
        targetKey = target.versionKey();
        counts = new ValueCounts(field);
    }

    /** The index must have read the shifts as far as {@code positions}, and the candidates. */
    ValueCounts update(Positions positions, Withdrawals withdrawals) {
        for (Proto.Withdrawal withdrawal : withdrawals.after(withdrawalsApplied, Long.MAX_VALUE)) {
            if (wasCounted(withdrawal.getId())) {
                counts.add(index.candidate(withdrawal.getId()).orElseThrow(), -1);
            }
            withdrawalsApplied++;
        }
        for (int partition = 0, count = 1; partition < count; partition++) {
            Cursor cursor = index.topicReader().from(Topics.CANDIDATES, partition, next.getOrDefault(partition, 0L));
            cursor.readWhile(record -> take(record, positions, withdrawals));
            count = cursor.partitions();
        }
        return counts;
    }

    Yields.Credit credit(Pick pick) {
        return new Yields.Credit(
                admittedLabels.computeIfAbsent(
                        pick.id(), id -> counts.label(index.keptShift(id).example())),
                pick.marginal().total());
    }

    /** Returns false at a row that has yet to reach the target. */
    private boolean take(ConsumerRecord<String, byte[]> record, Positions positions, Withdrawals withdrawals) {
        Envelope envelope = Wire.openOrSkip(record.value(), record.topic());
        String id = envelope.getCandidate().getId();
        if (envelope.hasCandidate() && !withdrawals.contains(id)) {
            if (!index.hasReached(targetKey, id, positions)) {
                return false;
            }
            if (index.isUsable(id)) {
                counts.add(Wire.decode(envelope.getCandidate()), 1);
            }
        }
        next.put(record.partition(), record.offset() + 1);
        return true;
    }

    private boolean wasCounted(String id) {
        return index.isUsable(id)
                && index.candidateAddress(id)
                        .filter(at -> at.offset() < next.getOrDefault(at.partition(), 0L))
                        .isPresent();
    }
}
