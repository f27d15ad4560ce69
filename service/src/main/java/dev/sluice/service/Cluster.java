package dev.sluice.service;

import dev.sluice.service.http.Access;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.net.URI;
import org.jspecify.annotations.Nullable;

/**
 * What the service runs on.
 *
 * @param kafka null for a broker in this process, on {@code kafkaPort}
 * @param flink the JobManager's REST address; null for a MiniCluster in this process
 * @param advertise the address at which the JobManager reaches this TaskManager
 * @param standbys the warm copies that other processes keep of each store
 */
public record Cluster(
        @Nullable Kafka kafka, int kafkaPort, @Nullable URI flink, String advertise, Topics topics, int standbys) {
    public static final int DEFAULT_PARTITIONS = 2;

    /** Everything in this process, with Kafka on the port after HTTP's. */
    public static Cluster embedded(int httpPort) {
        return new Cluster(
                null,
                httpPort == 0 ? 0 : httpPort + 1,
                null,
                Access.LOOPBACK,
                new Topics(DEFAULT_PARTITIONS, (short) 1),
                0);
    }
}
