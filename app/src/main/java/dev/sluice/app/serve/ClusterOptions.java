package dev.sluice.app.serve;

import com.google.common.collect.Maps;
import dev.sluice.service.Cluster;
import dev.sluice.service.http.Access;
import dev.sluice.state.InputException;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.io.BufferedReader;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that put the service on an existing Kafka and Flink. */
final class ClusterOptions {
    @Option(names = "--kafka", paramLabel = "HOST:PORT", description = "Use this Kafka, not one inside the process.")
    private @Nullable String kafka;

    @Option(
            names = "--kafka-config",
            paramLabel = "FILE",
            description = "Client properties for it, such as TLS and SASL. Every client gets them.")
    private @Nullable Path kafkaConfig;

    @Option(
            names = "--namespace",
            paramLabel = "NAME",
            description =
                    "Put NAME. before its topics, groups and transactional ids, so that several Sluices can share it.")
    private String namespace = "";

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
            names = "--partitions",
            paramLabel = "N",
            description =
                    "Of the main topics, and the scorer's parallelism. Fixed once they exist. Default: ${DEFAULT-VALUE}.")
    private int partitions = Cluster.DEFAULT_PARTITIONS;

    @Option(
            names = "--replication",
            paramLabel = "N",
            description = "Copies of each new topic. Default: ${DEFAULT-VALUE}.")
    private short replication = 1;

    @Option(
            names = "--standbys",
            paramLabel = "N",
            description = "Warm copies of each store, for a quick take-over. Default: ${DEFAULT-VALUE}.")
    private int standbys;

    Cluster cluster(int httpPort) {
        if (partitions < 1 || replication < 1 || standbys < 0) {
            throw new InputException("--partitions and --replication must be at least 1, and --standbys at least 0.");
        }
        if (kafka == null && (kafkaConfig != null || !namespace.isEmpty() || replication > 1)) {
            throw new InputException(
                    "--kafka-config, --namespace and --replication are for an existing Kafka. Give --kafka too.");
        }
        if (flink != null && (!"http".equals(flink.getScheme()) || flink.getHost() == null || flink.getPort() < 0)) {
            throw new InputException(
                    "--flink is " + flink + ". Give the JobManager's REST address, such as http://jobmanager:8081.");
        }
        int port = kafkaPort == null ? Cluster.embedded(httpPort).kafkaPort() : kafkaPort;
        return new Cluster(
                kafka == null ? null : Kafka.at(kafka).with(clientSettings()).inNamespace(namespace),
                port,
                flink,
                advertise,
                new Topics(partitions, replication),
                standbys);
    }

    private Map<String, String> clientSettings() {
        Properties settings = new Properties();
        if (kafkaConfig != null) {
            try (BufferedReader in = Files.newBufferedReader(kafkaConfig)) {
                settings.load(in);
            } catch (IOException e) {
                throw new InputException("cannot read " + kafkaConfig + ". Check --kafka-config.", e);
            }
        }
        return Maps.fromProperties(settings);
    }
}
