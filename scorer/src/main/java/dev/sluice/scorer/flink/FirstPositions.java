package dev.sluice.scorer.flink;

import dev.sluice.state.Target;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.KafkaProducer;

/** Where the shared job starts the first time: at the end of the shifts, with each target where 0.1.0 left it. */
final class FirstPositions {
    /** 0.1.0 ran a job for each target, in a consumer group of the same name: this, and the target's key. */
    static final String OLD_JOB = "sluice-target-";

    private FirstPositions() {}

    /** Returns the head. */
    static List<Long> publish(Kafka kafka, int partitions, ControlView.Snapshot view) {
        Positions positions = new Positions();
        try (Admin admin = kafka.admin();
                ShiftReader shifts = new ShiftReader(kafka);
                KafkaProducer<String, byte[]> producer = kafka.producer()) {
            for (Target target : view.targets().values()) {
                Kafka.join(admin.listConsumerGroupOffsets(kafka.name(OLD_JOB + target.key()))
                                .partitionsToOffsetAndMetadata())
                        .forEach((partition, committed) -> {
                            if (committed != null) {
                                positions.advance(target.key(), partition.partition(), committed.offset());
                            }
                        });
            }
            positions.moveHead(
                    IntStream.range(0, partitions).mapToObj(shifts::end).toList());
            Kafka.join(producer.send(positions.record(kafka, Positions.SHARED)));
        }
        return positions.head();
    }
}
