package dev.sluice.app.serve;

import dev.sluice.service.Cluster;
import dev.sluice.service.http.Access;
import dev.sluice.state.InputException;
import java.net.URI;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that put the service on an existing Kafka and Flink. */
final class ClusterOptions {
    @Mixin
    private KafkaOptions kafka;

    @Option(
            names = "--kafka-port",
            paramLabel = "PORT",
            description = "For the embedded broker, on loopback. Default: the next after --port.")
    private @Nullable Integer kafkaPort;

    @Option(
            names = "--flink",
            paramLabel = "URL",
            description = "Score on this Flink session cluster, not on one inside the process.")
    private @Nullable URI flink;

    @Option(
            names = "--advertise",
            paramLabel = "ADDRESS",
            description = "Where the JobManager reaches this TaskManager. Default: ${DEFAULT-VALUE}.")
    private String advertise = Access.LOOPBACK;

    @Option(
            names = "--standbys",
            paramLabel = "N",
            description = "Warm copies of each store, for a quick take-over. Default: ${DEFAULT-VALUE}.")
    private int standbys;

    Cluster cluster(int httpPort) {
        if (standbys < 0) {
            throw new InputException("--standbys must be at least 0.");
        }
        if (flink != null && (!"http".equals(flink.getScheme()) || flink.getHost() == null || flink.getPort() < 0)) {
            throw new InputException(
                    "--flink is " + flink + ". Give the JobManager's REST address, such as http://jobmanager:8081.");
        }
        int port = kafkaPort == null ? Cluster.embedded(httpPort).kafkaPort() : kafkaPort;
        return new Cluster(kafka.kafka(), port, flink, advertise, kafka.topics(), standbys);
    }
}
