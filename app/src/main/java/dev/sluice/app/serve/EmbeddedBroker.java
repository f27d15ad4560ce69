package dev.sluice.app.serve;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.net.HostAndPort;
import com.google.common.net.InetAddresses;
import dev.sluice.state.InputException;
import dev.sluice.state.kafka.Kafka;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Properties;
import java.util.stream.Stream;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;

/** A one-node KRaft broker. These are Kafka's internals, so they stay in this class. */
public final class EmbeddedBroker implements AutoCloseable {
    private static final String HOST = "127.0.0.1";

    private final KafkaRaftServer server;
    private final String address;

    private final String listener;

    /** On loopback. Port 0 takes any free one. */
    public EmbeddedBroker(Path folder, int port) throws IOException {
        this(folder, HOST, HostAndPort.fromParts(HOST, port));
    }

    /** Listens on {@code bind}, and tells its clients to come to {@code advertised}. */
    EmbeddedBroker(Path folder, String bind, HostAndPort advertised) throws IOException {
        String controller;
        try (ServerSocket first = claim(advertised.getPort());
                ServerSocket second = claim(0)) {
            address = HostAndPort.fromParts(advertised.getHost(), first.getLocalPort())
                    .toString();
            listener = HostAndPort.fromParts(bind, first.getLocalPort()).toString();
            controller = HOST + ":" + second.getLocalPort();
        }
        String logs = Files.createDirectories(folder).toAbsolutePath().toString();
        if (!Files.exists(folder.resolve("meta.properties"))) {
            format(logs);
        }
        server = new KafkaRaftServer(KafkaConfig.fromProps(config(logs, controller), false), Time.SYSTEM);
        server.startup();
    }

    public Kafka kafka() {
        return Kafka.at(address);
    }

    private static ServerSocket claim(int port) {
        try {
            return new ServerSocket(port, 1, InetAddresses.forString(HOST));
        } catch (IOException | IllegalArgumentException e) {
            throw new InputException(
                    "Kafka cannot listen on port " + port + " (" + e.getMessage()
                            + "). Choose another --port or --kafka-port.",
                    e);
        }
    }

    private static void format(String logs) {
        try {
            new Formatter()
                    .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
                    .setNodeId(1)
                    .setClusterId(Uuid.randomUuid().toString())
                    .setDirectories(List.of(logs))
                    .setMetadataLogDirectory(logs)
                    .setControllerListenerName("CONTROLLER")
                    .setReleaseVersion(MetadataVersion.latestProduction())
                    .run();
        } catch (Exception e) {
            throw new IllegalStateException("cannot prepare " + logs + " for Kafka: " + e, e);
        }
    }

    private Properties config(String logs, String controller) {
        Properties config = new Properties();
        config.put("process.roles", "broker,controller");
        config.put("node.id", "1");
        config.put("log.dirs", logs);
        config.put("listeners", "PLAINTEXT://" + listener + ",CONTROLLER://" + controller);
        config.put("advertised.listeners", "PLAINTEXT://" + address + ",CONTROLLER://" + controller);
        config.put("controller.listener.names", "CONTROLLER");
        config.put("controller.quorum.voters", "1@" + controller);
        config.put("auto.create.topics.enable", "false");
        config.put("message.max.bytes", String.valueOf(Kafka.MAX_RECORD_BYTES));
        Stream.of(
                        "offsets.topic.replication.factor",
                        "offsets.topic.num.partitions",
                        "transaction.state.log.replication.factor",
                        "transaction.state.log.min.isr",
                        "transaction.state.log.num.partitions",
                        "share.coordinator.state.topic.replication.factor",
                        "share.coordinator.state.topic.min.isr",
                        "share.coordinator.state.topic.num.partitions")
                .forEach(key -> config.put(key, "1"));
        // With one copy, only an fsync makes a row durable.
        config.put("log.flush.interval.messages", "1");
        // A service that was off for a week must still know where its stages were.
        config.put("offsets.retention.minutes", String.valueOf(Integer.MAX_VALUE));
        // These shorten a start, and a restart after a crash.
        config.put("group.initial.rebalance.delay.ms", "0");
        config.put("broker.session.timeout.ms", "4000");
        config.put("broker.heartbeat.interval.ms", "400");
        config.put("log.cleaner.dedupe.buffer.size", "8388608");
        return config;
    }

    @Override
    public void close() {
        server.shutdown();
        server.awaitShutdown();
    }
}
