package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.app.client.Client;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Opens what format version 1 stored; see testdata/make_stored.sh. */
@Timeout(value = 5, unit = TimeUnit.MINUTES)
class StoredDataTest {
    private static final Object[] OPTIONS = {"--projection", 2, "--warmup", 8, "--precision", "fp32"};

    @TempDir
    Path folder;

    @BeforeEach
    void unpack() throws IOException {
        try (FileSystem zip = FileSystems.newFileSystem(Fixtures.TESTDATA.resolve("stored/version-1.zip"));
                Stream<Path> entries = Files.walk(zip.getPath("/"))) {
            for (Path entry : entries.skip(1).toList()) {
                Files.copy(entry, folder.resolve(entry.toString().substring(1)));
            }
        }
    }

    private List<String> ids(String admissions) throws IOException {
        return Files.readAllLines(folder.resolve(admissions)).stream()
                .map(line -> Json.parse(line).get("id").asText())
                .toList();
    }

    @Test
    void selectTakesEveryShiftFromTheCache() throws IOException {
        Stream<Object> call = Stream.of(
                "select",
                folder.resolve("pool.jsonl"),
                "--target",
                folder.resolve("target.jsonl"),
                "--budget",
                4,
                "--model",
                Fixtures.TINY_MODEL,
                "--cache",
                folder.resolve("cache"),
                "--out",
                folder.resolve("again"),
                "--json");

        Run run = Run.of(Stream.concat(call, Stream.of(OPTIONS)).toArray());

        assertThat(run.json().at("/counts/cached").asInt()).isEqualTo(24);
        assertThat(run.err()).doesNotContain("Warming up", "Reading target");
        assertThat(ids("again/target/admissions.jsonl")).isEqualTo(ids("chosen/target/admissions.jsonl"));
    }

    @Test
    void theServiceGoesOnFromItsStoresAndRefusesANewerVersion() throws IOException {
        List<String> published = Files.readAllLines(folder.resolve("admissions.jsonl"));
        try (ServiceProcess service = new ServiceProcess(folder.resolve("data"), OPTIONS)) {
            Client client = service.client();
            assertThat(client.admissions("kept", 0)).hasSize(4).isEqualTo(published);

            service.run("send", folder.resolve("pool.jsonl")).succeeded();
            client.send(Fixtures.examples(2).subList(1, 2), rejection -> {}, done -> {});
            service.run("target", "add", "kept", "--budget", 10).succeeded();
            service.run("target", "flush", "kept").succeeded();

            assertThat(client.status().at("/rejections/duplicate").asInt()).isEqualTo(24);
            assertThat(client.target("kept").get("seen").asInt()).isEqualTo(25);
            List<String> admissions = client.admissions("kept", 0);
            assertThat(admissions).hasSize(10).startsWith(published.toArray(String[]::new));
            assertThat(admissions.stream()
                            .mapToDouble(
                                    line -> Json.parse(line).get("marginal").asDouble())
                            .sum())
                    .isCloseTo(client.target("kept").get("estimate").asDouble(), within(1e-6));

            try (KafkaProducer<String, byte[]> later = service.kafka().producer()) {
                Kafka.join(later.send(new ProducerRecord<>(
                        Topics.TARGETS, "later", Wire.bytes(Wire.envelope().setVersion(Wire.VERSION + 1)))));
            }
            for (int attempt = 0; attempt < 2; attempt++) {
                assertThat(service.run("status").err())
                        .contains("format version " + (Wire.VERSION + 1), "Upgrade Sluice");
            }
        }
    }
}
