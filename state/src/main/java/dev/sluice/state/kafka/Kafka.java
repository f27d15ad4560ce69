package dev.sluice.state.kafka;

import com.google.common.base.Throwables;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Rejection;
import java.io.Serializable;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.ApplicationRecoverableException;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.InvalidTxnStateException;
import org.apache.kafka.common.errors.TransactionAbortableException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/**
 * How to reach a Kafka cluster. Every client that Sluice makes starts from these settings.
 *
 * @param namespace goes before the name of every topic, group and transactional id; empty for none
 */
public record Kafka(Map<String, String> settings, String namespace) implements Serializable {
    /** Room for the largest row, twice (as it came, and as messages), and its vectors. */
    public static final int MAX_RECORD_BYTES = 16 << 20;

    /** The fault run sets this system property, in milliseconds, so that a short pause is enough to lose a member. */
    public static final String SESSION_TIMEOUT = "sluice.sessionTimeoutMs";

    private static final String RECORD_LIMIT = "sluice.record.limit";

    public Kafka {
        settings = Map.copyOf(settings);
        // A name that starts with "sluice" would fall under the default's prefixed ACLs.
        if (!namespace.matches("(?!sluice)([a-z0-9][a-z0-9-]{0,31})?")) {
            throw new InputException("'" + namespace + "' cannot name a namespace. Use up to 32 lower-case letters,"
                    + " digits and '-', starting with a letter or a digit, and not with 'sluice'.");
        }
    }

    public Kafka(Map<String, String> settings) {
        this(settings, "");
    }

    public Kafka inNamespace(String other) {
        return new Kafka(settings, other);
    }

    /** What the cluster calls one of Sluice's topics, groups or transactional ids, such as {@link Topics#RAW}. */
    public String name(String plain) {
        return namespace.isEmpty() ? plain : namespace + "." + plain;
    }

    public static Kafka at(String bootstrapServers) {
        return new Kafka(Map.of("bootstrap.servers", bootstrapServers));
    }

    public String address() {
        return settings.getOrDefault("bootstrap.servers", "");
    }

    /** With more client settings, such as those for TLS and SASL. */
    public Kafka with(Map<String, String> more) {
        Map<String, String> all = new HashMap<>(more);
        all.putAll(settings);
        return new Kafka(all, namespace);
    }

    /** For topics that take smaller records than {@link #MAX_RECORD_BYTES}. */
    public Kafka withRecordLimit(int bytes) {
        Map<String, String> all = new HashMap<>(settings);
        all.put(RECORD_LIMIT, String.valueOf(bytes));
        return new Kafka(all, namespace);
    }

    /** The largest row, with its messages, that leaves room in a record for its vectors. */
    public int rowLimit() {
        return recordLimit() - (4 << 20);
    }

    /** The rejection of a row that is larger than {@link #rowLimit}. */
    public Rejection tooLarge(Example example) {
        return example.reject(
                "too_large",
                "with its messages the row is larger than the " + (rowLimit() >> 20)
                        + " MiB that this Kafka's records have room for. Split or shorten it.");
    }

    public int recordLimit() {
        return Integer.parseInt(settings.getOrDefault(RECORD_LIMIT, String.valueOf(MAX_RECORD_BYTES)));
    }

    public Properties properties() {
        Properties properties = new Properties();
        properties.put("enable.metrics.push", "false");
        // Registering with JMX is most of the cost of opening and closing a client.
        properties.put("metric.reporters", "");
        properties.putAll(settings);
        properties.remove(RECORD_LIMIT);
        return properties;
    }

    /** Aborted transactions hold admissions that never happened, so every consumer is read_committed. */
    public Properties consumerProperties() {
        Properties properties = properties();
        properties.put(ConsumerConfig.ISOLATION_LEVEL_CONFIG, "read_committed");
        properties.put(ConsumerConfig.ENABLE_AUTO_COMMIT_CONFIG, "false");
        properties.put(ConsumerConfig.ALLOW_AUTO_CREATE_TOPICS_CONFIG, "false");
        properties.put(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "earliest");
        return properties;
    }

    public Properties producerProperties() {
        Properties properties = properties();
        properties.put(ProducerConfig.LINGER_MS_CONFIG, "5");
        properties.put(ProducerConfig.BATCH_SIZE_CONFIG, String.valueOf(256 << 10));
        properties.put(ProducerConfig.MAX_REQUEST_SIZE_CONFIG, String.valueOf(recordLimit()));
        return properties;
    }

    /** For a Kafka Streams application that runs exactly-once, and commits soon. */
    public Properties streamsProperties(String application) {
        Properties properties = producerProperties();
        properties.put("application.id", name(application));
        properties.put("processing.guarantee", "exactly_once_v2");
        properties.put("commit.interval.ms", "50");
        properties.put("poll.ms", "25");
        properties.put("topic.max.message.bytes", String.valueOf(recordLimit()));
        properties.put("producer.transaction.timeout.ms", "60000");
        // A fetch is answered as soon as there is a record. A start and a stop each wait for one to end.
        properties.put("consumer.fetch.max.wait.ms", "250");
        // How long a dead process keeps its targets from the others.
        properties.put("main.consumer.session.timeout.ms", System.getProperty(SESSION_TIMEOUT, "15000"));
        // Reading many large summaries can take longer than the five minutes after which Kafka would hand a target on.
        properties.put("main.consumer.max.poll.interval.ms", "3600000");
        return properties;
    }

    public Admin admin() {
        return Admin.create(properties());
    }

    public KafkaConsumer<String, byte[]> consumer() {
        return new KafkaConsumer<>(consumerProperties(), new StringDeserializer(), new ByteArrayDeserializer());
    }

    public KafkaProducer<String, byte[]> producer() {
        return new KafkaProducer<>(producerProperties(), new StringSerializer(), new ByteArraySerializer());
    }

    /** A transactional producer. Making it shuts out every earlier one with the same id. */
    public KafkaProducer<String, byte[]> fencedProducer(String id) {
        Properties properties = producerProperties();
        properties.put(ProducerConfig.TRANSACTIONAL_ID_CONFIG, name(id));
        var producer = new KafkaProducer<>(properties, new StringSerializer(), new ByteArraySerializer());
        try {
            producer.initTransactions();
        } catch (RuntimeException e) {
            producer.close(Duration.ZERO);
            throw e;
        }
        return producer;
    }

    /** Waits for a client's answer, and throws its failure unwrapped. */
    public static <T> T join(Future<T> answer) {
        try {
            return answer.get();
        } catch (InterruptedException e) {
            throw new InterruptException(e);
        } catch (ExecutionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e.getCause());
        }
    }

    /**
     * Whether a transactional producer failed because a later one has taken its id. A broker can answer a commit that
     * meets the takeover with an unknown error, which the client reports only in words.
     */
    public static boolean isFencing(Throwable failure) {
        return Throwables.getCausalChain(failure).stream()
                .anyMatch(cause -> cause instanceof ApplicationRecoverableException
                        || cause instanceof InvalidTxnStateException
                        || cause instanceof TransactionAbortableException
                        || String.valueOf(cause.getMessage())
                                .contains("EndTxnResponse: The server experienced an unexpected error"));
    }

    /** The next offset that a consumer group will read, in each partition where it has committed one. */
    public static Map<TopicPartition, Long> committed(Admin admin, String group) {
        return join(admin.listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata()).entrySet().stream()
                .filter(entry -> entry.getValue() != null)
                .collect(Collectors.toMap(
                        Map.Entry::getKey, entry -> entry.getValue().offset()));
    }

    /** Names the address alone, since the settings may hold passwords. */
    @Override
    public String toString() {
        return "Kafka at " + address();
    }
}
