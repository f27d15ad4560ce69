package dev.sluice.service;

import com.google.common.base.Throwables;
import dev.sluice.state.kafka.Kafka;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.Properties;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.slf4j.LoggerFactory;

/** A topology running exactly-once. */
final class StreamsStage implements AutoCloseable {
    /** This property makes it at-least-once instead, so that the fault run can show that its checker notices. */
    private static final String AT_LEAST_ONCE = "sluice.unsafe.atLeastOnce";

    private final String name;
    private final KafkaStreams streams;

    StreamsStage(String name, String applicationId, Topology topology, Kafka kafka, Cluster cluster, DataFolder data)
            throws IOException {
        this.name = name;
        Properties config = kafka.streamsProperties(applicationId);
        Path stores = data.resolve("streams");
        config.put(StreamsConfig.STATE_DIR_CONFIG, stores.toString());
        config.put(
                StreamsConfig.REPLICATION_FACTOR_CONFIG,
                String.valueOf(cluster.topics().replication()));
        config.put(StreamsConfig.NUM_STANDBY_REPLICAS_CONFIG, String.valueOf(cluster.standbys()));
        // A commit costs a dozen writes to disk. The processors ask for one sooner, when their input pauses.
        config.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, "500");
        // Nobody reads a record before its commit, which sends what lingers.
        config.put(StreamsConfig.producerPrefix(ProducerConfig.LINGER_MS_CONFIG), "500");
        config.put(StreamsConfig.ROCKSDB_CONFIG_SETTER_CLASS_CONFIG, BoundedRocksDb.class);
        // With a fixed member id, a restart need not wait for its former self to time out.
        config.put(
                StreamsConfig.mainConsumerPrefix(ConsumerConfig.GROUP_INSTANCE_ID_CONFIG),
                name + "-" + data.instanceId());
        if (Boolean.getBoolean(AT_LEAST_ONCE)) {
            config.remove(StreamsConfig.PROCESSING_GUARANTEE_CONFIG);
            // A commit just before a kill would leave nothing to replay.
            config.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, "3600000");
            config.put(StreamsConfig.mainConsumerPrefix(ConsumerConfig.ISOLATION_LEVEL_CONFIG), "read_committed");
        }
        streams = new KafkaStreams(topology, config, new QuickPollConsumer.Supplier());
        DataFolder.closeToOthers(stores); // Kafka Streams has just opened it to its group.
        streams.setUncaughtExceptionHandler(failure -> {
            LoggerFactory.getLogger(StreamsStage.class)
                    .error(
                            "The {} stage has stopped: {}",
                            name,
                            Throwables.getRootCause(failure).toString());
            return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
        });
        streams.start();
    }

    /** Why the stage is not running, if it is not. */
    Optional<String> problem() {
        if (streams.state() == KafkaStreams.State.RUNNING) {
            return Optional.empty();
        }
        return Optional.of("The " + name + " stage " + (isDead() ? "has stopped; the log says why." : "is starting."));
    }

    /** Fails if the stage has stopped for good. */
    void checkAlive() {
        if (isDead()) {
            throw new IllegalStateException(problem().orElseThrow());
        }
    }

    private boolean isDead() {
        return streams.state().hasStartedOrFinishedShuttingDown();
    }

    @Override
    public void close() {
        streams.close(Duration.ofSeconds(20));
    }
}
