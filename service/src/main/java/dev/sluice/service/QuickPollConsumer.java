package dev.sluice.service;

import java.time.Duration;
import java.util.Map;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.streams.processor.internals.DefaultKafkaClientSupplier;

/**
 * A stream thread's consumer, whose first polls after a record are short. The thread punctuates only between polls, so
 * a processor would otherwise wait out {@code poll.ms} to learn that its input has ended. Lowering that costs idle CPU.
 */
final class QuickPollConsumer extends KafkaConsumer<byte[], byte[]> {
    /** {@link dev.sluice.state.kafka.SmallBurst} needs two punctuations, and a commit marker can end a poll early. */
    private static final int QUICK_POLLS = 3;

    private static final Duration QUICK = Duration.ofMillis(1);

    private int quickPollsLeft;

    private QuickPollConsumer(Map<String, Object> config) {
        super(config, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    }

    @Override
    public ConsumerRecords<byte[], byte[]> poll(Duration timeout) {
        ConsumerRecords<byte[], byte[]> records = super.poll(quickPollsLeft > 0 && !timeout.isZero() ? QUICK : timeout);
        quickPollsLeft = records.isEmpty() ? Math.max(0, quickPollsLeft - 1) : QUICK_POLLS;
        return records;
    }

    /** Gives Kafka Streams this consumer, and its usual other clients. */
    static final class Supplier extends DefaultKafkaClientSupplier {
        @Override
        public Consumer<byte[], byte[]> getConsumer(Map<String, Object> config) {
            return new QuickPollConsumer(config);
        }
    }
}
