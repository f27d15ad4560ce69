package dev.sluice.service.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.net.HostAndPort;
import com.google.common.net.InetAddresses;
import dev.sluice.state.InputException;
import dev.sluice.state.kafka.Kafka;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Properties;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Stream;
import kafka.server.BrokerServer;
import kafka.server.ControllerServer;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import kafka.server.SharedServer;
import kafka.server.StandardFaultHandlerFactory;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.message.RequestHeaderData;
import org.apache.kafka.common.metrics.Metrics;
import org.apache.kafka.common.security.auth.KafkaPrincipal;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.controller.ControllerRequestContext;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.ServerSocketFactory;
import org.apache.kafka.server.common.MetadataVersion;
import org.slf4j.LoggerFactory;

/** A one-node KRaft broker. These are Kafka's internals, so they stay in this class. */
public final class EmbeddedBroker implements AutoCloseable {
    private static final String HOST = "127.0.0.1";

    private static final int NODE = 1;

    private final ControllerServer controller;
    private final BrokerServer broker;
    private final String address;
    private final String listener;
    private final BrokerLogin login;

    /** On loopback, and open to anyone there. Port 0 takes any free one. */
    public EmbeddedBroker(Path folder, int port) throws IOException {
        this(folder, port, new BrokerLogin(""));
    }

    /** Starts a broker that serves only clients that have this login. */
    public EmbeddedBroker(Path folder, int port, BrokerLogin login) throws IOException {
        this(folder, HOST, HostAndPort.fromParts(HOST, port), login, config -> {});
    }

    /** Listens on {@code bind}, and tells its clients to come to {@code advertised}. */
    public EmbeddedBroker(Path folder, String bind, HostAndPort advertised) throws IOException {
        this(folder, bind, advertised, config -> {});
    }

    /** {@code adjust} may change the broker's settings before it starts. */
    public EmbeddedBroker(Path folder, String bind, HostAndPort advertised, Consumer<Properties> adjust)
            throws IOException {
        this(folder, bind, advertised, new BrokerLogin(""), adjust);
    }

    private EmbeddedBroker(
            Path folder, String bind, HostAndPort advertised, BrokerLogin login, Consumer<Properties> adjust)
            throws IOException {
        this.login = login;
        HostAndPort quorum;
        try (ServerSocket first = claim(advertised.getPort());
                ServerSocket second = claim(0)) {
            address = HostAndPort.fromParts(advertised.getHost(), first.getLocalPort())
                    .toString();
            listener = HostAndPort.fromParts(bind, first.getLocalPort()).toString();
            quorum = HostAndPort.fromParts(HOST, second.getLocalPort());
        }
        String logs = Files.createDirectories(folder).toAbsolutePath().toString();
        if (!Files.exists(folder.resolve("meta.properties"))) {
            format(logs);
        }
        Properties settings = config(logs, quorum);
        adjust.accept(settings);
        KafkaConfig config = KafkaConfig.fromProps(settings, false);
        var stored = KafkaRaftServer.initializeLogDirs(config, LoggerFactory.getLogger(KafkaRaftServer.class), "");
        SharedServer shared = new SharedServer(
                config,
                stored._1(),
                Time.SYSTEM,
                new Metrics(),
                CompletableFuture.completedFuture(
                        Map.of(NODE, InetSocketAddress.createUnresolved(HOST, quorum.getPort()))),
                List.of(),
                new StandardFaultHandlerFactory(),
                ServerSocketFactory.INSTANCE);
        controller = new ControllerServer(shared, KafkaRaftServer.configSchema(), stored._2());
        broker = new BrokerServer(shared);
        controller.startup();
        try {
            forgetCrashedSelf();
            broker.startup();
        } catch (RuntimeException e) {
            controller.shutdown();
            throw e;
        }
    }

    /**
     * After a crash the metadata still has this broker as every leader. Started like that, it would resume the commits
     * that were under way, and then be fenced. Kafka takes a partition with no leader for a deleted one, and ends those
     * commits without their markers, which blocks their readers for ever. So the broker starts with no leadership.
     */
    private void forgetCrashedSelf() {
        await(() -> controller.controller().isActive()
                && !controller.metadataCache().currentImage().isEmpty());
        if (controller.metadataCache().hasAliveBroker(NODE)) {
            Kafka.join(controller
                    .controller()
                    .unregisterBroker(
                            new ControllerRequestContext(
                                    new RequestHeaderData(), KafkaPrincipal.ANONYMOUS, OptionalLong.empty()),
                            NODE));
            await(() -> !controller.metadataCache().hasAliveBroker(NODE));
        }
    }

    private static void await(BooleanSupplier condition) {
        Instant deadline = Instant.now().plus(Duration.ofMinutes(5));
        while (!condition.getAsBoolean()) {
            if (Instant.now().isAfter(deadline)) {
                throw new IllegalStateException("Kafka's controller did not start. SLUICE_LOG_LEVEL=info shows why.");
            }
            Time.SYSTEM.sleep(20);
        }
    }

    public Kafka kafka() {
        return Kafka.at(address).with(login.clientSettings());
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
                    .setNodeId(NODE)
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

    private Properties config(String logs, HostAndPort quorum) {
        Properties config = new Properties();
        config.put("process.roles", "broker,controller");
        config.put("node.id", String.valueOf(NODE));
        config.put("log.dirs", logs);
        config.put("listeners", login.protocol() + "://" + listener + ",CONTROLLER://" + quorum);
        config.put("advertised.listeners", login.protocol() + "://" + address + ",CONTROLLER://" + quorum);
        config.putAll(login.brokerSettings());
        config.put("controller.listener.names", "CONTROLLER");
        config.put("controller.quorum.voters", NODE + "@" + quorum);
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
        // Nobody can take over, so fencing a broker that was paused could only lose markers; see forgetCrashedSelf.
        config.put("broker.session.timeout.ms", String.valueOf(Integer.MAX_VALUE));
        // These shorten a start, and a restart after a crash.
        config.put("group.initial.rebalance.delay.ms", "0");

        config.put("broker.heartbeat.interval.ms", "400");
        // A transaction that starts while the last one's markers are being written would wait 20 ms.
        config.put("add.partitions.to.txn.retry.backoff.ms", "2");
        config.put("log.cleaner.dedupe.buffer.size", "8388608");
        config.put("metric.reporters", "");
        // An idle controller would write and sync an empty record twice a second, for followers that it does not have.
        config.put("metadata.max.idle.interval.ms", "0");
        return config;
    }

    @Override
    public void close() {
        broker.shutdown();
        controller.shutdown();
        broker.awaitShutdown();
        controller.awaitShutdown();
    }
}
