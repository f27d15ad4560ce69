package dev.sluice.service.gateway;

import dev.sluice.ingest.stream.IngestTopology;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.TopicPartition;

/** The rows that are acknowledged, and that ingest's counts do not yet hold: those in the raw and parsed topics. */
record IngestLag(Kafka kafka, Admin admin, int partitions) {

    /** The lists are by raw partition. */
    private record Offsets(List<Long> committed, List<Long> ends, long parsedEnd) {}

    long rows(ControlView.Snapshot view) {
        Offsets now = offsets();
        List<Barrier> flushes =
                view.targets().values().stream().map(view::lastFlush).toList();
        return rows(counts(view), now.committed(), now.ends(), now.parsedEnd(), flushes);
    }

    /** A test of whether ingest has checked every row that is acknowledged now, whatever comes later. */
    Predicate<ControlView.Snapshot> mark() {
        List<Long> ends = offsets().ends();
        return view -> {
            Offsets now = offsets();
            return rows(counts(view), now.committed(), ends, now.parsedEnd(), List.of()) == 0;
        };
    }

    private static Proto.Counts counts(ControlView.Snapshot view) {
        return view.get(ControlView.countsKey(ControlView.INGEST, 0)).getCounts();
    }

    private Offsets offsets() {
        List<TopicPartition> raw = IntStream.range(0, partitions)
                .mapToObj(partition -> new TopicPartition(kafka.name(Topics.RAW), partition))
                .toList();
        TopicPartition parsed = new TopicPartition(kafka.name(Topics.PARSED), 0);
        // In this order: whatever was committed in the raw topic is then inside the parsed topic's end.
        Map<TopicPartition, Long> committed = Kafka.committed(admin, kafka.name(IngestTopology.APPLICATION_ID));
        var ends = admin.listOffsets(Stream.concat(raw.stream(), Stream.of(parsed))
                .collect(Collectors.toMap(partition -> partition, partition -> OffsetSpec.latest())));
        return new Offsets(
                raw.stream()
                        .map(partition -> committed.getOrDefault(partition, 0L))
                        .toList(),
                raw.stream()
                        .map(partition ->
                                Kafka.join(ends.partitionResult(partition)).offset())
                        .toList(),
                Kafka.join(ends.partitionResult(parsed)).offset());
    }

    /** The lists of offsets are by raw partition. */
    static long rows(
            Proto.Counts counts, List<Long> committed, List<Long> ends, long parsedEnd, List<Barrier> flushes) {
        // One commit marker follows the last record. Once that is all, the committed offsets serve, and they pass over
        // the markers of users' own transactions.
        boolean drained = parsedEnd <= counts.getParsedNext() + 1;
        boolean fromStart = counts.getFromStart() || counts.equals(Proto.Counts.getDefaultInstance());
        long rows = 0;
        for (int partition = 0; partition < ends.size(); partition++) {
            long counted = counts.getRawNextOrDefault(partition, fromStart ? 0 : committed.get(partition));
            long next = drained ? Math.max(counted, committed.get(partition)) : counted;
            rows += Math.max(0, ends.get(partition) - next);
            for (Barrier flush : flushes) {
                rows -= partition < flush.getEndsCount() && flush.getEnds(partition) >= next ? 1 : 0;
            }
        }
        return Math.max(0, rows);
    }
}
