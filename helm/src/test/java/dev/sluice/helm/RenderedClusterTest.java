package dev.sluice.helm;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.client.Client;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.kafka.Kafka;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.MemberDescription;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The main job through the processes that the chart describes. {@code -Dsluice.values=FILE} adds values. */
@Tag("slow")
class RenderedClusterTest {
    private static final String VALUES = """
            files: {persistentVolumeClaim: {claimName: testdata}}
            model: {name: /files/models/tiny-gpt2, options: {warmup: 16, projection: 4}}
            auth: {readToken: true}
            qualityGate: false # The scenario expects each target to see every row.
            standbys: 1
            gateway: {replicas: 2}
            scorer: {replicas: 2}
            selector: {replicas: 2}
            """;
    private static final List<String> ROLES =
            List.of("gateway", "ingest", "selector", "scorer", "jobmanager", "broker");

    @TempDir
    Path folder;

    private final Scenario scenario = new Scenario();

    @Test
    void twoScorersAndTwoSelectorsRunTheMainJob() throws Exception {
        Release release = render();
        try (LocalCluster cluster = new LocalCluster(release, folder, Fixtures.TESTDATA)) {
            try {
                // All at once, as after `helm install`.
                forEachPod(release, ROLES, cluster::start);
                forEachPod(release, ROLES, cluster::awaitProbes);
                Client writer = new Client(
                        cluster.pod("gateway", 0).awaitReady(),
                        cluster.secret("sluice-gateway", "token"),
                        notice -> {});
                Client reader = new Client(
                        cluster.pod("gateway", 1).awaitReady(),
                        cluster.secret("sluice-gateway", "read-token"),
                        notice -> {});
                assertThat(reader.target(Scenario.EARLY).path("budget").asInt()).isEqualTo(Scenario.BUDGET);

                scenario.run(writer, reader);

                awaitScorersAtWork(cluster, 2);
                assertThat(selectorsAtWork(cluster)).hasSize(2);
                assertThat(cluster.start("test", 0).awaitExit(Scenario.PATIENCE))
                        .as("helm test")
                        .isZero();
                scaleScorersDownAndUp(cluster);
                stop(release, cluster);
            } catch (Exception | AssertionError e) {
                throw new AssertionError(e + cluster.logs(), e);
            }
        }
    }

    @Test
    void aRoleThatWaitsForItsBrokerStopsOnSigterm() throws Exception {
        try (LocalCluster cluster = new LocalCluster(Release.of(""), folder, Fixtures.TESTDATA)) {
            LocalProcess ingest = cluster.start("ingest", 0);
            await().atMost(Scenario.PATIENCE).until(() -> ingest.log().contains("Waiting up to 5 minutes for Kafka"));

            ingest.terminate();

            assertThat(ingest.awaitExit(Duration.ofSeconds(30))).isEqualTo(143);
        }
    }

    private Release render() throws IOException {
        ObjectNode values = (ObjectNode) Release.YAML.readTree(VALUES);
        values.withObject("/targets/" + Scenario.EARLY)
                .put("budget", Scenario.BUDGET)
                .put(
                        "jsonl",
                        scenario.earlyExamples().stream().map(Example::row).collect(Collectors.joining("\n")));
        return Release.of(
                values.toString(),
                Stream.ofNullable(System.getProperty("sluice.values"))
                        .map(Fixtures.ROOT::resolve)
                        .toArray(Path[]::new));
    }

    private static void scaleScorersDownAndUp(LocalCluster cluster) throws IOException, InterruptedException {
        cluster.pod("scorer", 1).terminate();
        cluster.pod("scorer", 1).awaitExit(Scenario.PATIENCE);
        awaitScorersAtWork(cluster, 1);
        cluster.start("scorer", 1).awaitReady();
        assertThat(cluster.pod("scorer", 1).log()).containsSubsequence("Loading the weights: 1/1", "Sluice is ready");
        awaitScorersAtWork(cluster, 2);
    }

    private static void awaitScorersAtWork(LocalCluster cluster, int count) {
        await().atMost(Scenario.PATIENCE)
                .pollInterval(Duration.ofMillis(500))
                .untilAsserted(
                        () -> assertThat(scorersAtWork(cluster)).hasSize(count).doesNotContain("(unassigned)"));
    }

    /** The TaskManagers that run a part of the model's job. */
    private static Set<String> scorersAtWork(LocalCluster cluster) {
        Client flink = new Client(URI.create(cluster.resolve("http://sluice-jobmanager:8081")));
        return flink.get("/jobs/overview")
                .path("jobs")
                .valueStream()
                .filter(job -> job.path("name").asText().equals("sluice-model")
                        && job.path("state").asText().equals("RUNNING"))
                .map(job -> "/jobs/" + job.path("jid").asText())
                .map(job -> flink.get(
                        job + "/vertices/" + flink.get(job).at("/vertices/0/id").asText()))
                .flatMap(vertex -> vertex.findValuesAsText("taskmanager-id").stream())
                .collect(Collectors.toSet());
    }

    private static List<MemberDescription> selectorsAtWork(LocalCluster cluster) {
        try (Admin admin = Kafka.at(cluster.resolve("sluice-broker:9092")).admin()) {
            return Kafka.join(admin.describeConsumerGroups(List.of("sluice-selector"))
                            .all())
                    .values()
                    .stream()
                    .flatMap(group -> group.members().stream())
                    .filter(member -> !member.assignment().topicPartitions().isEmpty())
                    .toList();
        }
    }

    /** Every pod must end on SIGTERM within its grace period. */
    private static void stop(Release release, LocalCluster cluster) throws Exception {
        for (List<String> roles : List.of(ROLES.subList(0, ROLES.size() - 1), List.of("broker"))) {
            forEachPod(
                    release,
                    roles,
                    (role, replica) -> cluster.pod(role, replica).terminate());
            forEachPod(release, roles, (role, replica) -> {
                long grace = release.pod(role)
                        .at("/spec/terminationGracePeriodSeconds")
                        .asLong();
                assertThat(cluster.pod(role, replica).awaitExit(Duration.ofSeconds(grace)))
                        .as(role)
                        .isIn(0, 143);
            });
        }
    }

    private static void forEachPod(Release release, List<String> roles, PodAction action) throws Exception {
        for (String role : roles) {
            for (int replica = 0;
                    replica < release.workload(role).at("/spec/replicas").asInt();
                    replica++) {
                action.run(role, replica);
            }
        }
    }

    private interface PodAction {
        void run(String role, int replica) throws Exception;
    }
}
