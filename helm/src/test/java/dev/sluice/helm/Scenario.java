package dev.sluice.helm;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.client.Client;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The main job, on any deployment: one target from the start, a stream of rows, one late target, and a flush of each.
 * {@code -Dsluice.rows=FILE} supplies the rows, of which the first 24 become the targets' examples.
 */
final class Scenario {
    /** Kafka puts these two in different partitions of two. */
    static final String EARLY = "early";

    static final String LATE = "late";
    static final int BUDGET = 20;
    static final Duration PATIENCE = Duration.ofMinutes(Long.getLong("sluice.patience", 5));

    private static final int WANTED = 12;

    private final List<Example> rows;

    Scenario() {
        String file = System.getProperty("sluice.rows");
        rows = file == null
                ? Fixtures.examples(200)
                : ExampleFiles.distinct(List.of(Fixtures.ROOT.resolve(file)), rejection -> {});
    }

    List<Example> earlyExamples() {
        return rows.subList(0, WANTED);
    }

    /** Writes through one gateway and reads through another, which may be the same. */
    void run(Client writer, Client reader) {
        List<Example> pool = rows.subList(2 * WANTED, rows.size());
        ObjectNode settings = Json.MAPPER.createObjectNode().put("budget", BUDGET);

        writer.putTarget(EARLY, earlyExamples(), settings);
        assertThat(writer.send(pool, rejection -> {}, done -> {})).isEqualTo(pool.size());
        writer.send(pool.subList(0, 1), rejection -> {}, done -> {});
        flush(EARLY, writer, reader);
        writer.putTarget(LATE, rows.subList(WANTED, 2 * WANTED), settings);
        flush(LATE, writer, reader);

        await().atMost(PATIENCE).untilAsserted(() -> {
            JsonNode counts = reader.status().path("counts");
            assertThat(counts.path("read").asInt()).isEqualTo(pool.size() + 1);
            assertThat(counts.path("scored").asInt() + counts.path("rejected").asInt())
                    .isEqualTo(pool.size() + 1);
        });
        JsonNode status = reader.status();
        assertThat(status.at("/rejections/duplicate").asInt())
                .as(status.toString())
                .isEqualTo(1);
        for (String name : List.of(EARLY, LATE)) {
            JsonNode target = reader.target(name);
            assertThat(target.path("seen").asInt()
                            + target.path("contaminated").asInt()
                            + target.path("flawed").asInt())
                    .isEqualTo(status.at("/counts/scored").asInt());
            assertThat(writer.admissions(name, 0)).isEqualTo(reader.admissions(name, 0));
            checkAdmissions(
                    target, reader.admissions(name, 0).stream().map(Json::parse).toList(), pool);
        }
        System.out.println("The scenario ended with " + status.path("counts") + " and " + status.path("rejections"));
    }

    private static void flush(String name, Client writer, Client reader) {
        writer.flush(name, false);
        await().atMost(PATIENCE)
                .pollInterval(Duration.ofMillis(500))
                .untilAsserted(() -> assertThat(reader.target(name).path("flushing"))
                        .as("flushing, with the status %s", reader.status())
                        .hasToString("false"));
    }

    private static void checkAdmissions(JsonNode target, List<JsonNode> admissions, List<Example> pool) {
        assertThat(admissions)
                .extracting(admission -> admission.path("rank").asInt())
                .isEqualTo(IntStream.rangeClosed(1, BUDGET).boxed().toList());
        assertThat(admissions)
                .extracting(admission -> admission.path("id").asText())
                .doesNotHaveDuplicates()
                .isSubsetOf(pool.stream().map(Example::id).toList());
        assertThat(admissions.stream()
                        .mapToDouble(admission -> admission.path("marginal").asDouble())
                        .sum())
                .isNotZero()
                .isCloseTo(target.path("estimate").asDouble(), within(1e-6));
    }
}
