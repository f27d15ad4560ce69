package dev.sluice.scorer.flink;

import static java.util.Objects.requireNonNull;

import dev.sluice.scorer.flink.Stage.Input;
import dev.sluice.scorer.flink.Stage.Output;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;

/** Scores deferred rows after all, and appends their shifts to their own partitions, where every other target finds them. */
final class DeferredScorer {
    private final TargetClients clients;
    private final Map<Integer, Scan> scans = new HashMap<>();

    /** Where in a range of one partition the predicted shifts are, by id. */
    private static final class Scan {
        final Map<String, Long> offsets = new HashMap<>();
        final long start;
        long end;

        Scan(long start) {
            this.start = start;
            end = start;
        }
    }

    DeferredScorer(TargetClients clients) {
        this.clients = clients;
    }

    /** Their shifts as records of the topic, by id. Those that another target has had scored take no model pass. */
    Map<String, Input> score(List<Input> deferred) {
        Map<Integer, Scan> scanned = new HashMap<>();
        Map<String, Input> found = new HashMap<>();
        List<Input> candidates = new ArrayList<>();
        for (Input row : deferred) {
            String id = DeferredRows.deferredId(row);
            Long offset = scanned.computeIfAbsent(row.partition(), partition -> scanFrom(row))
                    .offsets
                    .get(id);
            if (offset != null) {
                found.put(
                        id,
                        clients.readShifts(row.partition(), offset, offset + 1).get(0));
            } else {
                Envelope.Builder candidate = row.passOrigin(Wire.envelope()
                        .setCandidate(row.envelope().getDeferred().getExample()));
                candidates.add(new Input(row.partition(), row.offset(), candidate.build()));
            }
        }
        if (!candidates.isEmpty()) {
            try (Stage.Running model = clients.setup().shiftStage().open()) {
                append(model.process(candidates), found);
            }
        }
        return found;
    }

    /** Finds the shifts that come after a deferred row in its partition, since its own cannot come before it. */
    private Scan scanFrom(Input row) {
        int partition = row.partition();
        Scan scan = scans.compute(
                partition,
                (same, last) -> last != null && last.start <= row.offset() && row.offset() <= last.end
                        ? last
                        : new Scan(row.offset()));
        long end = clients.topics().end(Topics.SHIFTS, partition);
        while (scan.end < end) {
            List<Input> records = clients.readShifts(partition, scan.end, end);
            records.stream()
                    .filter(record -> record.envelope().getPredicted()
                            && record.envelope().getReferenceNumber()
                                    == clients.setup().reference())
                    .forEach(record -> scan.offsets.putIfAbsent(
                            record.envelope().getShift().getExample().getId(), record.offset()));
            scan.end = records.isEmpty() ? end : records.get(records.size() - 1).offset() + 1;
        }
        return scan;
    }

    private void append(List<Output> outcomes, Map<String, Input> into) {
        List<Future<RecordMetadata>> writes = outcomes.stream()
                .map(outcome -> clients.producer()
                        .send(new ProducerRecord<>(
                                clients.setup().kafka().name(Topics.SHIFTS),
                                outcome.partition(),
                                outcome.key(),
                                Wire.bytes(outcome.envelope()
                                        .setPredicted(outcome.envelope().hasShift())))))
                .toList();
        for (int i = 0; i < outcomes.size(); i++) {
            Output outcome = outcomes.get(i);
            long offset = Kafka.join(writes.get(i)).offset();
            if (outcome.envelope().hasShift()) {
                into.put(
                        outcome.key(),
                        new Input(
                                requireNonNull(outcome.partition()),
                                offset,
                                outcome.envelope().build()));
            }
        }
    }
}
