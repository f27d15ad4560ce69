package dev.sluice.app.serve;

import com.google.common.collect.Maps;
import dev.sluice.service.Cluster;
import dev.sluice.state.InputException;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say where the topics are, and how they are made. */
final class KafkaOptions {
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

    /** Null for a broker inside the process. */
    @Nullable
    Kafka kafka() {
        if (kafka == null && (kafkaConfig != null || !namespace.isEmpty() || replication > 1)) {
            throw new InputException(
                    "--kafka-config, --namespace and --replication are for an existing Kafka. Give --kafka too.");
        }
        return kafka == null ? null : Kafka.at(kafka).with(clientSettings()).inNamespace(namespace);
    }

    Topics topics() {
        if (partitions < 1 || replication < 1) {
            throw new InputException("--partitions and --replication must be at least 1.");
        }
        return new Topics(partitions, replication);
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
