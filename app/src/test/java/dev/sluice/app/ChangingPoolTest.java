package dev.sluice.app;

import static dev.sluice.app.GuardedService.FULL;
import static dev.sluice.app.GuardedService.READ;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.sluice.app.client.Client;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Each of these tests adds rows or withdraws them, so each has a service of its own. */
@Timeout(value = 5, unit = TimeUnit.MINUTES)
@Tag("slow")
class ChangingPoolTest {
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    @TempDir
    Path folder;

    private GuardedService guarded;
    private RunningService service;
    private Client client;

    @BeforeEach
    void start() throws IOException {
        guarded = new GuardedService(folder);
        service = guarded.service;
        client = guarded.client;
        guarded.fill();
    }

    @AfterEach
    void stop() throws IOException {
        guarded.close();
    }

    @Test
    void aWithdrawnRowLeavesEveryViewAndItsSlotIsFilledAgain() throws Exception {
        Example secret = Fixtures.example("a/secret", "Where does Ann Example live?", "At 1 Hidden Lane.");
        String sourced = "{\"source\": \"Ann Example's diary\", " + secret.row().substring(1);
        assertThat(guarded.call("POST", "/v1/candidates", FULL, sourced).statusCode())
                .isEqualTo(202);
        client.putTarget(
                "all",
                // Like the secret, so that it is admitted.
                List.of(
                        Fixtures.example("t1", "Which way is the shop?", "At 1 Hidden Road."),
                        Fixtures.example("t2", "And the school?", "At 2 Hidden Way.")),
                Json.object().put("budget", 101).put("hold", true));
        service.run("target", "flush", "all", "--token", FULL).succeeded();
        List<String> published = client.admissions("all", 0);
        assertThat(published).anyMatch(line -> line.contains("Hidden Lane"));

        assertThat(guarded.call("POST", "/v1/withdrawals", FULL, "{\"ids\": [\"a/secret\", \"typo\"]}")
                        .statusCode())
                .isEqualTo(404);
        assertThat(client.withdrawn()).isEmpty();
        assertThat(guarded.call("DELETE", "/v1/candidates/a%2Fsecret", FULL, "").statusCode())
                .isEqualTo(204);
        assertThat(client.withdraw(List.of("a/secret"))).isZero();

        for (String path : List.of(
                "/v1/candidates",
                "/v1/candidates/a%2Fsecret",
                "/v1/candidates/sum-0",
                "/v1/rejections",
                "/v1/targets/all/admissions",
                "/v1/targets/all/selection",
                "/v1/targets/all/selection?format=openai",
                "/v1/targets/all/insights?limit=200")) {
            HttpResponse<String> answer = guarded.call("GET", path, READ, "");
            assertThat(answer.statusCode()).as(path).isEqualTo(200);
            assertThat(answer.body()).as(path).doesNotContain("Ann Example", "Hidden Lane");
        }
        assertThat(service.run("export", "all", "--token", READ).out().lines())
                .hasSize(100)
                .noneMatch(row -> row.contains("Hidden"));
        assertThat(service.run("explain", "a/secret", "--token", READ).out()).contains("all: withdrawn at rank");
        assertThat(guarded.call("GET", "/v1/withdrawals?limit=1", READ, "", "Accept", "text/event-stream")
                        .body())
                .isEqualTo("id: 1\ndata: {\"sequence\":1,\"id\":\"a/secret\"}\n\n");

        service.run("target", "flush", "all", "--token", FULL).succeeded();
        List<String> served = client.admissions("all", 0);
        assertThat(served).hasSize(102);
        assertThat(served.subList(0, 101)).zipSatisfy(published, (now, before) -> {
            if (before.contains("Hidden Lane")) {
                assertThat(now).contains("\"id\":\"a/secret\"", "\"withdrawn\":true");
            } else {
                assertThat(now).isEqualTo(before);
            }
        });
        assertThat(client.target("all").get("withdrawn").asInt()).isEqualTo(1);
        assertThat(client.get("/v1/targets/all/insights").get("estimate").asDouble())
                .isCloseTo(client.target("all").get("estimate").asDouble(), within(1e-5));
    }

    @Test
    void aFullBacklogSlowsSendAndEachRoundExportsByItself() throws Exception {
        client.putTarget(
                "rounds",
                Fixtures.examples(3003).subList(3000, 3003),
                Json.object().put("budget", 10).put("rate", 0.02).put("repeat", true));
        List<Example> rows = Fixtures.examples(1900);
        String flood = rows.subList(100, 1800).stream().map(Example::row).collect(Collectors.joining("\n"));
        long before = client.status().at("/counts/read").asLong();
        assertThat(guarded.call("POST", "/v1/candidates", FULL, flood).statusCode())
                .isEqualTo(202);
        assertThat(client.status().at("/counts/read").asLong()).isEqualTo(before + 1700);

        HttpResponse<String> refused =
                guarded.call("POST", "/v1/candidates", FULL, rows.get(0).row());
        assertThat(refused.statusCode()).isEqualTo(429);
        assertThat(refused.headers().firstValue("Retry-After")).hasValue("2");
        List<String> notices = new ArrayList<>();
        assertThat(new Client(service.url(), FULL, notices::add)
                        .send(rows.subList(1800, 1900), rejection -> {}, done -> {}))
                .isEqualTo(100);
        assertThat(notices).singleElement().asString().contains("rows wait to be scored");

        await().atMost(PATIENCE)
                .until(() -> client.target("rounds").get("round").asInt() > 2);
        List<String> second = client.admissions("rounds", 10).subList(0, 10).stream()
                .map(line -> Json.parse(line).get("row").toString())
                .toList();
        assertThat(guarded.call("GET", "/v1/targets/rounds/selection?round=2", READ, "")
                        .body()
                        .lines())
                .isEqualTo(second);
    }

    @Test
    void aTargetHasWeightedPartsAndWarnsOfAStreamUnlikeTheReference() throws Exception {
        List<Example> rows = Fixtures.examples(6);
        Path sums = Fixtures.write(folder.resolve("sums.jsonl"), List.of(rows.get(0), rows.get(3)));
        Path odd = Fixtures.write(folder.resolve("odd.jsonl"), List.of(rows.get(1)));
        Object[] add = {
            "target",
            "add",
            "mixed",
            "sums=" + sums,
            "odd=" + odd,
            "--budget",
            500,
            "--token",
            FULL,
            "--weight",
            "odd=2"
        };
        service.run(add).succeeded();
        service.run(add).succeeded();
        add[add.length - 1] = "odd=3";
        assertThat(service.run(add).err()).contains("other examples or weights");

        client.send(
                IntStream.range(0, 250)
                        .mapToObj(i -> Fixtures.example("long-" + i, "Repeat " + i, "on and on ".repeat(8)))
                        .toList(),
                rejection -> {},
                done -> {});
        service.run("target", "flush", "mixed", "--earned", "--token", FULL).succeeded();

        assertThat(client.target("mixed").get("parts"))
                .hasToString("{\"sums\":{\"weight\":1.0,\"examples\":2},\"odd\":{\"weight\":2.0,\"examples\":1}}");
        assertThat(client.target("mixed").get("drifted").asBoolean()).isTrue();
        assertThat(service.run("status", "--token", FULL).out())
                .contains("Warning: the latest arrivals are unlike", "--rescore=LABEL");
        client.remove("mixed");
    }
}
