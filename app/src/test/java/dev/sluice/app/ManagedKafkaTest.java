package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.Admission;
import dev.sluice.state.Fixtures;
import dev.sluice.state.InputException;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto.Envelope;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The service on somebody else's Kafka. It has rights under its own prefix only, so any name outside it would fail. */
@Timeout(value = 8, unit = TimeUnit.MINUTES)
@Tag("slow")
class ManagedKafkaTest {
    private static final Topics TOPICS = new Topics(2, (short) 1);

    @TempDir
    Path folder;

    @Test
    void runsInANamespaceOnTopicsThatAnAdministratorMade() throws IOException {
        try (ManagedBroker broker = new ManagedBroker(folder.resolve("broker"));
                Admin administrator = broker.asAdministrator().admin();
                Admin team = broker.asTeam().admin()) {
            Kafka blue = broker.asTeam().inNamespace("blue");
            broker.grant("blue.sluice");
            assertThatThrownBy(() -> TOPICS.prepare(team, blue::name))
                    .isInstanceOf(InputException.class)
                    .hasMessageContaining("--topic blue.sluice.raw --partitions 2 --config cleanup.policy=delete");
            int limit = TOPICS.prepare(administrator, blue::name);
            assertThat(limit).isEqualTo(8 << 20);
            TOPICS.prepareAdmitted(administrator, blue.withRecordLimit(limit), "t");

            try (RunningService service = new ServiceThread(
                    folder.resolve("data"),
                    "--kafka",
                    blue.address(),
                    "--namespace",
                    "blue",
                    "--warmup",
                    0,
                    "--projection",
                    2,
                    "--quality-gate",
                    "on")) {
                use(service, blue);
                service.stop();
                assertThat(service.log()).doesNotContain("ERROR", "WARN");
            }
        }
    }

    private void use(RunningService service, Kafka kafka) throws IOException {
        Path wanted = Fixtures.write(
                folder.resolve("wanted.jsonl"), Fixtures.examples(92).subList(80, 92));
        assertThat(service.run("target", "add", "other", wanted, "--budget", 5).err())
                .contains("--topic blue.sluice.admitted.other");
        service.run("target", "add", "t", wanted, "--budget", 5).succeeded();
        service.client().send(Fixtures.examples(80), rejection -> {}, done -> {});
        service.client()
                .send(
                        List.of(Fixtures.example("loop", "What is 100 plus 7?", "It is 107. ".repeat(5))),
                        rejection -> {},
                        done -> {});
        service.client()
                .send(List.of(Fixtures.example("large", "x".repeat(3 << 20), "no")), rejection -> {}, done -> {});

        JsonNode target = service.run("target", "flush", "t", "--json").json();
        assertThat(target.get("flawed").asInt()).isPositive();
        assertThat(target.get("contaminated").asInt()).isZero();
        List<Envelope> outcomes = new ArrayList<>();
        Cursor.readEnvelopes(kafka, Topics.SHIFTS, outcomes::add);
        assertThat(outcomes)
                .filteredOn(Envelope::hasShift)
                .hasSize(81)
                .allMatch(
                        kept -> kept.getShift().hasSignals() && kept.getShift().hasLoss());
        assertThat(service.run("explain", "loop").out()).contains("t: flawed", "in a loop");
        JsonNode insights = service.client().get("/v1/targets/t/insights");
        assertThat(insights.at("/flawed/count")).isEqualTo(target.get("flawed"));
        assertThat(List.of(target.get("forecast"), insights.get("forecast"))).allMatch(JsonNode::isNull);
        assertThat(target.get("topic").asText()).isEqualTo("blue.sluice.admitted.t");
        assertThat(service.client().status().at("/rejections/too_large").asInt())
                .isEqualTo(1);
        service.client()
                .withdraw(List.of(
                        Admission.fromJson(service.client().admissions("t", 0).get(0))
                                .example()
                                .id()));
        String advice = service.run("target", "flush", "t").succeeded().err();
        assertThat(service.client().admissions("t", 0)).hasSize(6);
        String command = advice.substring(advice.indexOf("sluice forecast t --url ") + "sluice ".length());
        JsonNode forecast = Run.with(
                        Map.of("SLUICE_OUT", folder.resolve("measured").toString(), "SLUICE_JSON", "true"),
                        (Object[]) command.strip()
                                .replace("MODEL", Fixtures.TINY_MODEL.toString())
                                .split(" "))
                .json();
        assertThat(forecast.get("rows").asInt()).isEqualTo(12);
        assertThat(forecast.get("trained_rows").asInt())
                .as("the withdrawn row is left out")
                .isEqualTo(5);
        assertThat(forecast.get("random_subsets")).hasSize(4).doesNotHaveDuplicates();

        try (KafkaConsumer<String, byte[]> consumer = kafka.consumer()) {
            TopicPartition parsed = new TopicPartition("blue.sluice.parsed", 0);
            await().pollInSameThread()
                    .atMost(Duration.ofMinutes(1))
                    .until(() -> consumer.beginningOffsets(List.of(parsed)).get(parsed) > 0);
        }
    }
}
