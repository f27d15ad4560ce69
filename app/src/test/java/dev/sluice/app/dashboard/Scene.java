package dev.sluice.app.dashboard;

import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.Run;
import dev.sluice.app.RunningService;
import dev.sluice.app.ServiceThread;
import dev.sluice.app.client.Client;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.RowPosition;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** A service that needs a token, and on which a candidate has met each fate. */
final class Scene implements AutoCloseable {
    static final String TOKEN = "full-token";
    static final String READ_TOKEN = "read-token";
    static final String MARKUP = "<img src=x onerror=hit()></script><script>hit()</script>";
    static final int BUDGET = 12;
    static final List<String> ODD_IDS =
            List.of("a/b c", "50%25 + 1%", "what?x=1#y;z", "dir//x/../é😀/", "back\\slash", "..");
    static final Duration PATIENCE = Duration.ofMinutes(3);

    final RunningService service;
    final Client client;
    final List<Example> pool = new ArrayList<>();
    final List<Example> wanted = List.of(
            Fixtures.example(
                    "w1",
                    "A farmer keeps nine brown hens beside the old mill and sells four at the fair. How many stay?",
                    "It is 5."),
            Fixtures.example("w2", "Add two to three.", "It is 5."),
            Fixtures.example("w3", "Add one to eight.", "It is 9."));

    Scene(Path folder) throws IOException {
        IntStream.range(0, 100).forEach(i -> pool.add(row("row-" + i, i)));
        ODD_IDS.forEach(id -> pool.add(row(id, pool.size())));
        pool.add(Fixtures.example("leak", wanted.get(0).messages().get(0).content(), "Five."));
        Path sample = Fixtures.write(folder.resolve("sample.jsonl"), Fixtures.examples(70));
        service = new ServiceThread(
                folder.resolve("data"),
                "--calibrate-on",
                sample,
                "--projection",
                4,
                "--warmup",
                0,
                "--token",
                TOKEN,
                "--read-token",
                READ_TOKEN);
        client = new Client(service.url(), TOKEN, notice -> {});
    }

    /** Feeds the targets {@code sums} and {@code rounds}, and waits until all is settled. */
    void play() {
        client.putTarget("sums", wanted, Json.object().put("budget", BUDGET).put("rate", 0.05));
        client.putTarget(
                "rounds",
                wanted.subList(1, 3),
                Json.object().put("budget", 4).put("hold", true).put("repeat", true));
        send(pool);
        send(List.of(
                row("row-3", 3),
                row("twin", 4).at(new RowPosition("more.csv", 1)),
                Fixtures.example("long", "word ".repeat(400), "late").at(new RowPosition("more.csv", 2))));
        flush("sums");
        flush("rounds");
        pool.add(row("last", 500));
        send(List.of(row("last", 500).at(new RowPosition("more.csv", 3))));
        flush("rounds");
        flush("sums"); // It is full, so only a flush shows it the last row.
        await().atMost(PATIENCE)
                .until(() -> client.target("sums").path("seen").asInt()
                                + client.target("sums").path("contaminated").asInt()
                        == pool.size());
    }

    void send(List<Example> examples) {
        client.send(examples, rejection -> {}, done -> {});
    }

    void flush(String target) {
        client.flush(target, false);
        await().atMost(PATIENCE)
                .until(() -> !client.target(target).path("flushing").asBoolean());
    }

    JsonNode explain(String id) {
        return run("explain", "--json", id).json();
    }

    Run run(Object... words) {
        return Run.with(Map.of("SLUICE_URL", service.url().toString(), "SLUICE_TOKEN", READ_TOKEN), words);
    }

    List<JsonNode> admissions(String target) {
        return client.admissions(target, 0).stream().map(Json::parse).toList();
    }

    /** Every one holds markup, so whichever are admitted do. */
    static Example row(String id, int number) {
        Example plain = Fixtures.example(
                id, MARKUP + " " + number + " plus 7?", number % 2 == 0 ? "It is " + (number + 7) + "." : "no");
        ObjectNode row = plain.toJson().put("source", number % 2 == 0 ? "<b>even</b>" : "odd");
        return new Example(id, plain.messages(), "", row.toString(), plain.place());
    }

    @Override
    public void close() {
        service.close();
    }
}
