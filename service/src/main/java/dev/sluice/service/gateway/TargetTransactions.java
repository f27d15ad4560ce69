package dev.sluice.service.gateway;

import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import io.javalin.http.ServiceUnavailableResponse;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.KafkaException;

/**
 * Changes the targets one at a time, across all gateways. They share one transactional id, so a gateway that starts a
 * change fences any other that has read the control view and not yet committed. That one reads again and retries.
 */
final class TargetTransactions implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofSeconds(45);

    private final Kafka kafka;
    private final ControlView view;
    private final Cursor targets;

    TargetTransactions(Kafka kafka, ControlView view) {
        // A gateway that dies in mid-change holds up the selector's input for this long.
        this.kafka = kafka.with(Map.of(ProducerConfig.TRANSACTION_TIMEOUT_CONFIG, "10000"));
        this.view = view;
        targets = new Cursor(kafka, Topics.TARGETS, 0);
    }

    /** Writes what the plan makes of the control view, and returns the control view that it was made from. */
    synchronized ControlView.Snapshot commit(Function<ControlView.Snapshot, List<ProducerRecord<String, byte[]>>> plan)
            throws InterruptedException {
        Instant deadline = Instant.now().plus(PATIENCE);
        while (Instant.now().isBefore(deadline)) {
            try (KafkaProducer<String, byte[]> producer = kafka.fencedProducer("sluice-gateway")) {
                ControlView.Snapshot before = view.read();
                List<ProducerRecord<String, byte[]>> records = plan.apply(before);
                producer.beginTransaction();
                List<Future<RecordMetadata>> writes =
                        records.stream().map(producer::send).toList();
                producer.commitTransaction();
                for (Future<RecordMetadata> write : writes) {
                    awaitVisible(Kafka.join(write));
                }
                return before;
            } catch (KafkaException e) {
                if (!Kafka.isFencing(e)) {
                    throw e;
                }
                Thread.sleep(ThreadLocalRandom.current().nextInt(100, 1500));
            }
        }
        throw new ServiceUnavailableResponse("other gateways keep changing the targets. Try again shortly.");
    }

    /** A write to the targets topic is hidden until its transaction, and every earlier one, has its marker. */
    synchronized void awaitVisible(RecordMetadata write) throws InterruptedException {
        Instant deadline = Instant.now().plus(PATIENCE);
        while (write.topic().equals(kafka.name(Topics.TARGETS)) && targets.end() <= write.offset()) {
            if (Instant.now().isAfter(deadline)) {
                throw new ServiceUnavailableResponse(
                        "the change is written, but Kafka does not show it yet. Look again shortly.");
            }
            Thread.sleep(10);
        }
    }

    @Override
    public synchronized void close() {
        targets.close();
    }
}
