package dev.sluice.helm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.app.client.Client;
import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIf;
import org.junit.jupiter.api.io.TempDir;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.Network;
import org.testcontainers.containers.wait.strategy.Wait;
import org.testcontainers.kafka.KafkaContainer;
import org.testcontainers.utility.DockerImageName;
import org.testcontainers.utility.MountableFile;

/**
 * The main job on Apache's Kafka image and on Sluice's own. {@code -Dsluice.image=NAME} saves building the latter, and
 * {@code -Dsluice.kafkaImage=NAME} replaces the former.
 */
@Tag("slow")
class ContainerTest {
    private static final DockerImageName KAFKA = DockerImageName.parse(
                    System.getProperty("sluice.kafkaImage", "apache/kafka:4.1.0"))
            .asCompatibleSubstituteFor("apache/kafka");
    private static final String NO_DOCKER = "no Docker engine runs here";
    private static final int PORT = 8642;

    @TempDir
    Path folder;

    static boolean hasDocker() {
        boolean expected = System.getenv("DOCKER_HOST") != null || Files.exists(Path.of("/var/run/docker.sock"));
        return expected && DockerClientFactory.instance().isDockerAvailable();
    }

    @Test
    @EnabledIf(value = "hasDocker", disabledReason = NO_DOCKER)
    void thisCheckoutRunsTheMainJobOnAKafkaContainer() throws IOException {
        try (KafkaContainer kafka = new KafkaContainer(KAFKA)) {
            kafka.start();
            List<String> command = List.of(
                    "sluice",
                    "serve",
                    "--port=0",
                    "--kafka=" + kafka.getBootstrapServers(),
                    "--model=" + Fixtures.TINY_MODEL,
                    "--data=" + folder.resolve("data"));
            try (LocalProcess sluice = new LocalProcess(command, Map.of(), folder.resolve("log"))) {
                Client client = new Client(sluice.awaitReady());
                new Scenario().run(client, client);
            }
        }
    }

    @Test
    @EnabledIf(value = "hasDocker", disabledReason = NO_DOCKER)
    void theImageRunsTheMainJobOnAKafkaContainerAndNotAsRoot() throws IOException, InterruptedException {
        String token = UUID.randomUUID().toString();
        try (Network network = Network.newNetwork();
                KafkaContainer kafka =
                        new KafkaContainer(KAFKA).withNetwork(network).withListener("kafka:19092");
                GenericContainer<?> sluice = new GenericContainer<>(image())) {
            kafka.start();
            sluice.withNetwork(network)
                    .withCopyToContainer(MountableFile.forHostPath(Fixtures.TINY_MODEL, 0755), "/model")
                    .withEnv("SLUICE_TOKEN", token)
                    .withCommand("serve", "--host=0.0.0.0", "--data=/data", "--kafka=kafka:19092", "--model=/model")
                    .withExposedPorts(PORT)
                    .waitingFor(Wait.forHttp("/readyz").withStartupTimeout(Scenario.PATIENCE))
                    .start();
            Client client = new Client(
                    URI.create("http://" + sluice.getHost() + ":" + sluice.getMappedPort(PORT)), token, notice -> {});

            new Scenario().run(client, client);

            assertThat(sluice.execInContainer("id", "-u").getStdout()).isEqualTo("10001\n");
        }
    }

    /** The Dockerfile needs BuildKit, which Docker's command line has and Testcontainers' builder lacks. */
    private String image() throws IOException, InterruptedException {
        String given = System.getProperty("sluice.image");
        if (given != null) {
            return given;
        }
        List<String> command =
                List.of("docker", "build", "--target=cpu", "--tag=sluice:test", Fixtures.ROOT.toString());
        try (LocalProcess build = new LocalProcess(command, Map.of(), folder.resolve("build.log"))) {
            assertThat(build.awaitExit(Duration.ofMinutes(30))).as(build.log()).isZero();
        }
        return "sluice:test";
    }
}
