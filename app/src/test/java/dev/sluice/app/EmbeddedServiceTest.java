package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.base.Splitter;
import dev.sluice.state.Fixtures;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.errors.SaslAuthenticationException;
import org.apache.kafka.common.errors.TimeoutException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** What a service with a token shows to the other users of its machine, and how it ends when its disk is full. */
@Tag("slow")
@EnabledOnOs(OS.LINUX)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class EmbeddedServiceTest {
    private static final String TOKEN = "open-sesame";
    private static final String READ_TOKEN = "only-looking";
    private static final String LISTENING = "0A";

    private static Path data;
    private static ServiceProcess service;

    @BeforeAll
    static void start(@TempDir Path folder) throws IOException {
        data = folder.resolve("data");
        for (Path made : List.of(data, data.resolve("kafka"))) {
            Files.setPosixFilePermissions(Files.createDirectory(made), PosixFilePermissions.fromString("rwxr-xr-x"));
        }
        service = new ServiceProcess(data, "--token", TOKEN, "--read-token", READ_TOKEN);
    }

    @AfterAll
    static void stop() {
        service.close();
    }

    @Test
    void listensOnlyForHttpAndKafkaAndEachAsksForTheToken() throws IOException {
        Set<Integer> ports = listeningPorts();
        int broker = Integer.parseInt(service.kafka().address().replaceFirst(".*:", ""));

        assertThat(ports).contains(service.url().getPort(), broker).hasSize(3);
        ports.removeAll(Set.of(service.url().getPort(), broker));

        assertThat(service.run("status").err()).contains("needs the service's token");
        assertAsksForTheToken("bootstrap.servers", broker);
        assertAsksForTheToken("bootstrap.controllers", ports.iterator().next());
    }

    private static void assertAsksForTheToken(String kind, int port) {
        Map<String, String> address = Map.of(kind, "127.0.0.1:" + port);
        Map<String, String> impatient = Map.of("default.api.timeout.ms", "2000", "request.timeout.ms", "2000");

        assertThat(clusterId(address, login(TOKEN))).isNotEmpty();
        assertThatThrownBy(() -> clusterId(address, login(READ_TOKEN))).isInstanceOf(SaslAuthenticationException.class);
        assertThatThrownBy(() -> clusterId(address, impatient)).isInstanceOf(TimeoutException.class);
    }

    /** As the manual gives it. */
    private static Map<String, String> login(String token) {
        return Map.of(
                "security.protocol",
                "SASL_PLAINTEXT",
                "sasl.mechanism",
                "PLAIN",
                "sasl.jaas.config",
                "org.apache.kafka.common.security.plain.PlainLoginModule required username=\"sluice\" password=\""
                        + token + "\";");
    }

    private static String clusterId(Map<String, String> address, Map<String, String> more) {
        Map<String, Object> settings = new HashMap<>(address);
        settings.putAll(more);
        try (Admin admin = Admin.create(settings)) {
            return Kafka.join(admin.describeCluster().clusterId());
        }
    }

    /** The kernel's tables list every process's sockets, so only those among the service's open files count. */
    private static Set<Integer> listeningPorts() throws IOException {
        Path process = Path.of("/proc", String.valueOf(service.process().pid()));
        Set<String> open = new HashSet<>();
        try (Stream<Path> files = Files.list(process.resolve("fd"))) {
            for (Path file : files.toList()) {
                try {
                    open.add(Files.readSymbolicLink(file).toString());
                } catch (NoSuchFileException e) {
                    // The service has closed it since.
                }
            }
        }
        Set<Integer> ports = new HashSet<>();
        for (Path table : List.of(process.resolve("net/tcp"), process.resolve("net/tcp6"))) {
            for (String line : Files.exists(table) ? Files.readAllLines(table) : List.<String>of()) {
                List<String> fields = Splitter.on(' ').omitEmptyStrings().splitToList(line);
                if (fields.get(3).equals(LISTENING) && open.contains("socket:[" + fields.get(9) + "]")) {
                    ports.add(Integer.parseInt(fields.get(1).replaceFirst(".*:", ""), 16));
                }
            }
        }
        return ports;
    }

    @Test
    void wrongStartsAreRefusedWithStatusTwo() {
        Function<List<Object>, Run> serve = options -> Run.of(Stream.concat(
                        Stream.of("serve", "--model", Fixtures.TINY_MODEL, "--port", 0, "--data", data),
                        options.stream())
                .toArray());
        assertThat(serve.apply(List.of("--host", "0.0.0.0")))
                .matches(run -> run.status() == 2 && run.err().contains("needs a token"));
        assertThat(serve.apply(List.of()))
                .matches(run -> run.status() == 2 && run.err().contains("in use by another Sluice"));
    }

    @Test
    void aDataFolderThatOthersCouldReadBecomesTheOwnersAlone() throws IOException {
        try (Stream<Path> inside = Files.list(data)) {
            assertThat(Stream.concat(Stream.of(data), inside.filter(Files::isDirectory)))
                    .hasSizeGreaterThan(3)
                    .allSatisfy(
                            folder -> assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(folder)))
                                    .as("%s", folder)
                                    .isEqualTo("rwx------"));
        }
    }

    /** A limit on the size of the process's files fails Kafka's writes, and leaves room for the log. */
    @Test
    @Order(Integer.MAX_VALUE)
    void aFullDiskEndsItWithOneLine() throws IOException, InterruptedException {
        String before = service.log();
        String pid = String.valueOf(service.process().pid());
        assertThat(new ProcessBuilder("prlimit", "--pid", pid, "--fsize=100000")
                        .start()
                        .waitFor())
                .isZero();

        try (var anyone = service.kafka().producer()) {
            var unused = anyone.send(new ProducerRecord<>(Topics.RAW, new byte[200_000]));
            assertThat(service.process().waitFor(2, TimeUnit.MINUTES)).isTrue();
            anyone.close(Duration.ZERO);
        }

        assertThat(service.process().exitValue()).isEqualTo(1);
        assertThat(service.log().substring(before.length()).lines())
                .singleElement()
                .asString()
                .startsWith("sluice: cannot write in " + data)
                .contains("File too large");
        assertThat(service.log()).doesNotContain(TOKEN, "INFO", "ERROR");
    }
}
