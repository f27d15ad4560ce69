package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A service that is started again with options that it did not have. */
@Timeout(value = 5, unit = TimeUnit.MINUTES)
@Tag("slow")
class LaterOptionsTest {
    @Test
    void storedCopiesOfNewTestQuestionsAreWithdrawnAndUploadsCountAnswersAsTold(@TempDir Path folder)
            throws IOException {
        List<Example> rows = IntStream.range(0, 4)
                .mapToObj(i -> Fixtures.example(
                        "r" + i, "Name the %d oldest towns of the valley numbered %d.".formatted(i, i), "None."))
                .toList();
        Path pool = Fixtures.write(folder.resolve("pool.jsonl"), rows);
        Path data = folder.resolve("data");
        try (RunningService service = new ServiceThread(data)) {
            service.run("send", pool).succeeded();
            await().atMost(Duration.ofMinutes(1)).until(() -> kept(service).size() == 4);
        }

        assertThat(Run.of(RunningService.serve(data, "--exclude", pool).toArray())
                        .err())
                .contains("4 of the 4 stored rows");

        Files.setPosixFilePermissions(data, PosixFilePermissions.fromString("rwxr-xr-x"));
        Path test = Fixtures.write(folder.resolve("test.jsonl"), rows.subList(1, 2));
        try (RunningService service = new ServiceThread(data, "--exclude", test, "--answers-from", 1)) {
            assertThat(kept(service)).containsExactlyInAnyOrder("r0", "r2", "r3");
            assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(data)))
                    .isEqualTo("rwx------");

            String row = "{\"question\": \"Sky?\", \"choices\": [\"red\", \"blue\", \"green\"], \"answer\": 2}";
            HttpRequest.Builder preview = HttpRequest.newBuilder(service.url().resolve("/v1/preview"))
                    .POST(HttpRequest.BodyPublishers.ofString(row));
            assertThat(call(preview)).contains("\"(B) blue\"");
        }
    }

    private static List<String> kept(RunningService service) {
        return call(HttpRequest.newBuilder(service.url().resolve("/v1/candidates")))
                .lines()
                .map(line -> Json.parse(line).get("id").asText())
                .toList();
    }

    private static String call(HttpRequest.Builder request) {
        return HttpClient.newHttpClient()
                .sendAsync(request.build(), HttpResponse.BodyHandlers.ofString())
                .join()
                .body();
    }
}
