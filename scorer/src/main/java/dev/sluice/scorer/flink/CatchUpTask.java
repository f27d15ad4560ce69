package dev.sluice.scorer.flink;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.Target;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.Topics;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;

/** Brings the late targets up to the shared job, no faster than the selector reads, and ends when none is late. */
record CatchUpTask(TargetSetup setup) implements Task {
    /** It writes this many records, and then waits until the selector has no more than that to read. */
    private static final int WINDOW = 1000;

    private static final Duration PAUSE = Duration.ofMillis(200);

    @Override
    public void run() {
        try (Admin admin = setup.kafka().admin();
                TargetClients clients = new TargetClients(setup)) {
            Positions positions = new Positions();
            ThrottledWriter writer = new ThrottledWriter(clients, admin);
            try (FanOut fanOut = clients.fanOut(positions, writer::write)) {
                do {
                    fanOut.serve(late(clients, positions));
                } while (step(fanOut, positions, writer, clients));
            }
        }
    }

    private static List<Target> late(TargetClients clients, Positions positions) {
        Board.Snapshot now = clients.board().read();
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

    /** Writes to the scored topic, under back-pressure from the selector and the disk. */
    private static final class ThrottledWriter {
        private final TargetClients clients;
        private final Kafka kafka;
        private final Admin admin;
        private final List<Future<RecordMetadata>> writes = new ArrayList<>();

        ThrottledWriter(TargetClients clients, Admin admin) {
            this.clients = clients;
            this.admin = admin;
            kafka = clients.setup().kafka();
        }

        void write(Stage.Output output) {
            if (writes.size() == WINDOW) {
                awaitWritten();
            }
            if (writes.isEmpty()) {
                awaitRoom();
            }
            writes.add(clients.producer()
                    .send(new ProducerRecord<>(
                            kafka.name(Topics.SCORED), output.key(), Wire.bytes(output.envelope()))));
        }

        void awaitWritten() {
            writes.forEach(Kafka::join);
            writes.clear();
        }

        private void awaitRoom() {
            while (clients.board().read().note(Board.DISK).getFailed() || selectorLag() > WINDOW) {
                try {
                    Thread.sleep(PAUSE.toMillis());
                } catch (InterruptedException e) {
                    throw new InterruptException(e);
                }
            }
        }

        private long selectorLag() {
            Map<TopicPartition, OffsetAndMetadata> read =
                    Kafka.join(admin.listConsumerGroupOffsets(kafka.name(Topics.SELECTOR_GROUP))
                            .partitionsToOffsetAndMetadata());
            Map<TopicPartition, OffsetSpec> ends = IntStream.range(
                            0, clients.setup().partitions())
                    .mapToObj(partition -> new TopicPartition(kafka.name(Topics.SCORED), partition))
                    .collect(Collectors.toMap(partition -> partition, partition -> OffsetSpec.latest()));
            return Kafka.join(admin.listOffsets(ends).all()).entrySet().stream()
                    .mapToLong(end -> end.getValue().offset()
                            - (read.get(end.getKey()) == null
                                    ? 0
                                    : requireNonNull(read.get(end.getKey())).offset()))
                    .sum();
        }
    }
}
