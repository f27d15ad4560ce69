package dev.sluice.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.app.client.Client;
import dev.sluice.state.Fixtures;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;

/** A service with both tokens, whose target {@code declared} has admitted 12 rows of a pool of 100. */
final class GuardedService implements AutoCloseable {
    static final String FULL = "full-secret";
    static final String READ = "read-secret";
    private static final String LEAKED =
            "A farmer plants eleven rows of beans with nine seeds in each row. How many seeds is that?";

    final RunningService service;
    final Client client;
    private final HttpClient http = HttpClient.newHttpClient();

    GuardedService(Path folder) throws IOException {
        Path pool = Fixtures.write(folder.resolve("pool.jsonl"), Fixtures.examples(100));
        Fixtures.write(folder.resolve("wanted.jsonl"), List.of(Fixtures.example("w", LEAKED, "It is 99.")));
        Path targets = Files.writeString(
                folder.resolve("targets.yaml"), "declared:\n  examples: wanted.jsonl\n  budget: 12\n");
        service = new ServiceThread(
                folder.resolve("data"),
                "--calibrate-on",
                pool,
                "--projection",
                4,
                "--warmup",
                0,
                "--targets",
                targets,
                "--max-backlog",
                1000,
                "--token-file",
                Files.writeString(folder.resolve("token"), FULL + "\n"),
                "--read-token",
                READ);
        client = new Client(service.url(), FULL, notice -> {});
    }

    /** Sends the pool, a copy of the target's example and a row that is no JSON, and flushes. */
    void fill() {
        client.send(Fixtures.examples(100), rejection -> {}, done -> {});
        try (KafkaProducer<String, byte[]> anyone = service.kafka().producer()) {
            for (String row : List.of(Fixtures.example("leak", LEAKED, "99").row(), "not JSON")) {
                Kafka.join(anyone.send(new ProducerRecord<>(Topics.RAW, row.getBytes(UTF_8))));
            }
        }
        service.run("target", "flush", "declared", "--token", FULL).succeeded();
    }

    HttpResponse<String> call(String method, String path, String token, String body, String... headers)
            throws Exception {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(service.url() + path))
                .method(method, HttpRequest.BodyPublishers.ofString(body))
                .header("Authorization", "Bearer " + token);
        return http.send(
                (headers.length == 0 ? request : request.headers(headers)).build(),
                HttpResponse.BodyHandlers.ofString());
    }

    @Override
    public void close() throws IOException {
        try (service) {
            service.stop();
            assertThat(service.log()).doesNotContain(FULL, READ, "ERROR");
        }
    }
}
