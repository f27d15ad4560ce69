package dev.sluice.state.kafka;

import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;

/**
 * Where each target's admissions start in their topic, which an earlier target of that name may have used. A broker
 * saves a topic's start only once a minute, so a crash can bring back records that were deleted.
 */
public record AdmittedStarts(Kafka kafka, Admin admin) {
    private static String key(String target) {
        return "start/" + target;
    }

    /** Notes the start of a target that is about to be made, and deletes all before it. */
    public void set(KafkaProducer<String, byte[]> producer, String target, long offset) {
        byte[] start =
                Wire.bytes(Wire.envelope().setOrigin(Proto.Location.newBuilder().setOffset(offset)));
        Kafka.join(producer.send(new ProducerRecord<>(kafka.name(Topics.TARGETS), key(target), start)));
        deleteBefore(target, offset);
    }

    /** 0 unless an earlier target of this name has used the topic. */
    public static long of(ControlView.Snapshot view, String target) {
        return view.get(key(target)).getOrigin().getOffset();
    }

    /** Deletes again whatever a crash has brought back. */
    public void enforce() {
        try (ControlView view = new ControlView(kafka)) {
            ControlView.Snapshot now = view.read();
            now.targets().keySet().forEach(target -> deleteBefore(target, of(now, target)));
        }
    }

    private void deleteBefore(String target, long offset) {
        if (offset > 0) {
            TopicPartition admitted = new TopicPartition(kafka.name(Topics.admitted(target)), 0);
            Kafka.join(admin.deleteRecords(Map.of(admitted, RecordsToDelete.beforeOffset(offset)))
                    .all());
        }
    }
}
