package dev.sluice.bench.service;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.sluice.app.Sluice;
import dev.sluice.app.client.Client;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kafka.tools.StorageTool;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.Uuid;

/** A service made of child processes on loopback: one with everything, or every role on three brokers. */
final class Deployment implements AutoCloseable {
    private static final String HOST = "127.0.0.1";
    private static final int BROKERS = 3;

    private final Path folder;
    private final List<String> serveOptions;
    private List<String> modelOptions;
    private final List<String> javaOptions;
    private final Map<String, Child> children = new LinkedHashMap<>();
    private final Set<Integer> portsTaken = new HashSet<>();
    private final int port;
    private final Kafka kafka;

    Deployment(Path folder, boolean clustered, String model, List<String> serveOptions, List<String> javaOptions)
            throws IOException {
        this.folder = folder;
        this.serveOptions = serveOptions;
        modelOptions = List.of("--model", model);
        this.javaOptions = javaOptions;
        port = freePorts(2);
        kafka = Kafka.at(clustered ? addBrokers() : HOST + ":" + (port + 1));
        if (clustered) {
            addRoles();
        } else {
            children.put("service", serve("service", "service", port, List.of()));
        }
    }

    Client client() {
        return new Client(URI.create("http://" + HOST + ":" + port));
    }

    Kafka kafka() {
        return kafka;
    }

    List<Child> children() {
        return List.copyOf(children.values());
    }

    Child child(String name) {
        return requireNonNull(children.get(name), name);
    }

    /** Makes later starts cheaper, if this JVM can. */
    boolean archiveClasses() throws IOException, InterruptedException {
        return new ClassArchive(folder).make();
    }

    double cpuSeconds() {
        return children.values().stream().mapToDouble(Child::cpuSeconds).sum();
    }

    /** Starts whatever is not running, as a supervisor would. */
    void revive() throws IOException {
        for (Child child : children.values()) {
            if (!child.isAlive()) {
                child.start();
            }
        }
    }

    /** Stops the processes that read the model's options. They have the new ones when they are revived. */
    void restartWith(String model, List<String> options) {
        modelOptions =
                Stream.concat(Stream.of("--model", model), options.stream()).toList();
        children.values().stream()
                .filter(child -> child.name().matches("service|.*manager.*"))
                .forEach(Child::close);
    }

    /** A second embedded service on the first one's data. */
    Child rival(String... moreOptions) {
        return serve("rival", "service", 0, List.of(moreOptions));
    }

    /** The broker that leads the selector's input. */
    Child leader() {
        try (Admin admin = kafka.admin()) {
            var topic = requireNonNull(
                    Kafka.join(admin.describeTopics(List.of(Topics.SCORED)).allTopicNames())
                            .get(Topics.SCORED));
            return child("broker-" + topic.partitions().get(0).leader().id());
        }
    }

    private void addRoles() throws IOException {
        List<String> shared = List.of(
                "--kafka",
                kafka.address(),
                "--replication",
                "3",
                "--standbys",
                "1",
                "--flink",
                "http://" + HOST + ":" + freePorts(3));
        for (String name : List.of(
                "gateway", "ingest", "selector-1", "selector-2", "jobmanager", "taskmanager-1", "taskmanager-2")) {
            List<String> options = new ArrayList<>(shared);
            options.addAll(List.of("--role", name.replaceFirst("-\\d", "")));

            children.put(name, serve(name, name, name.equals("gateway") ? port : 0, options));
        }
    }

    private Child serve(String name, String data, int httpPort, List<String> options) {
        List<String> arguments = new ArrayList<>(
                List.of("serve", "--data", folder.resolve(data).toString(), "--port", String.valueOf(httpPort)));
        arguments.addAll(options);
        arguments.addAll(serveOptions);
        return new Child(
                name,
                folder,
                javaOptions,
                Sluice.class.getName(),
                () -> Stream.concat(arguments.stream(), modelOptions.stream()).toList());
    }

    /** Stock brokers, each a controller too. Returns their addresses. */
    private String addBrokers() throws IOException {
        int first = freePorts(2 * BROKERS);
        IntFunction<String> broker = node -> HOST + ":" + (first + node);
        IntFunction<String> controller = node -> broker.apply(BROKERS + node);
        String voters = IntStream.range(0, BROKERS)
                .mapToObj(node -> node + "@" + controller.apply(node))
                .collect(Collectors.joining(","));
        String cluster = Uuid.randomUuid().toString();
        for (int node = 0; node < BROKERS; node++) {
            String name = "broker-" + node;
            String config = Files.write(
                            folder.resolve(name + ".properties"),
                            List.of(
                                    "process.roles=broker,controller",
                                    "node.id=" + node,
                                    "log.dirs=" + folder.resolve(name),
                                    "listeners=PLAINTEXT://" + broker.apply(node) + ",CONTROLLER://"
                                            + controller.apply(node),
                                    "controller.listener.names=CONTROLLER",
                                    "controller.quorum.voters=" + voters,
                                    "auto.create.topics.enable=false",
                                    "min.insync.replicas=2",
                                    "offsets.topic.num.partitions=1",
                                    "transaction.state.log.num.partitions=1",
                                    "log.cleaner.dedupe.buffer.size=8388608"))
                    .toString();
            StorageTool.execute(
                    new String[] {"format", "-t", cluster, "-c", config},
                    new PrintStream(OutputStream.nullOutputStream(), false, UTF_8));
            children.put(name, new Child(name, folder, List.of(), "kafka.Kafka", () -> List.of(config)));
        }
        return IntStream.range(0, BROKERS).mapToObj(broker).collect(Collectors.joining(","));
    }

    /** The first of some free ports in a row. They lie below the range of outgoing connections, so they stay free. */
    private int freePorts(int count) throws IOException {
        for (int attempt = 0; attempt < 100; attempt++) {
            int first = ThreadLocalRandom.current().nextInt(20_000, 30_000);
            if (IntStream.range(first, first + count)
                    .allMatch(candidate -> portsTaken.add(candidate) && isFree(candidate))) {
                return first;
            }
        }
        throw new IOException("there are no free ports");
    }

    private static boolean isFree(int port) {
        try (ServerSocket socket = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
            return socket.isBound();
        } catch (IOException e) {
            return false;
        }
    }

    @Override
    public void close() {
        children.values().forEach(Child::close);
    }
}
