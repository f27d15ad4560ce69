package dev.sluice.scorer.flink;

import dev.sluice.state.Target;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.Topics;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.TopicPartition;

/** Brings the late targets up to the shared job, no faster than the selector reads, and ends when none is late. */
record CatchUpTask(TargetSetup setup) implements Task {

    @Override
    public void run() {
        try (UninterruptibleCloser closer = new UninterruptibleCloser();
                TargetClients clients = new TargetClients(setup)) {
            Admin admin = closer.register(setup.kafka().admin());
            Positions positions = new Positions();
            ThrottledWriter writer = new ThrottledWriter(
                    clients.producer(),
                    setup.kafka().name(Topics.SCORED),
                    () -> selectorLag(admin),
                    () -> clients.view().read().note(ControlView.DISK).getFailed());
            try (FanOut fanOut = clients.fanOut(positions, writer::write)) {
                do {
                    fanOut.serve(late(clients, positions));
                } while (step(fanOut, positions, writer, clients));
            }
        }
    }

    private static List<Target> late(TargetClients clients, Positions positions) {
        ControlView.Snapshot now = clients.view().read();
        positions.moveHead(Positions.of(now).head());
        positions.merge(now);
        return clients.active(now).stream().filter(positions::isLate).toList();
    }

    private boolean step(FanOut fanOut, Positions positions, ThrottledWriter writer, TargetClients clients) {
        if (!fanOut.stepToward(positions.head())) {
            return false;
        }
        writer.awaitWritten();
        Kafka.join(clients.producer().send(positions.record(setup.kafka(), Positions.CATCH_UP)));
        return true;
    }

    private long selectorLag(Admin admin) {
        Kafka kafka = setup.kafka();
        Map<TopicPartition, Long> read = Kafka.committed(admin, kafka.name(Topics.SELECTOR_GROUP));
        Map<TopicPartition, OffsetSpec> ends = IntStream.range(0, setup.partitions())
                .mapToObj(partition -> new TopicPartition(kafka.name(Topics.SCORED), partition))
                .collect(Collectors.toMap(partition -> partition, partition -> OffsetSpec.latest()));
        return Kafka.join(admin.listOffsets(ends).all()).entrySet().stream()
                .mapToLong(end -> end.getValue().offset() - read.getOrDefault(end.getKey(), 0L))
                .sum();
    }
}
