package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.Kafka;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.apache.kafka.clients.admin.Admin;

/** The fields, routes, topics and metrics that real runs show, a line for each. */
final class OutputSurface {
    private static final Map<String, String> TINY =
            Map.of("SLUICE_MODEL", Fixtures.TINY_MODEL.toString(), "SLUICE_PROJECTION", "2", "SLUICE_WARMUP", "8");

    private final SortedSet<String> lines = new TreeSet<>();
    private final Path folder;
    private final Path pool;
    private final Path target;

    /** The pool has a bad row and a copy of the target's, so that every list has a member. */
    OutputSurface(Path folder) throws IOException {
        this.folder = folder;
        Example wanted =
                Fixtures.example("w", "A farmer keeps nine brown hens and sells four. How many stay?", "It is 5.");
        List<Example> rows = new ArrayList<>(Fixtures.examples(70));
        rows.add(Fixtures.example("leak", wanted.prompt(), "Five."));
        pool = Files.write(
                folder.resolve("pool.jsonl"),
                rows.stream()
                        .map(row -> row.toJson()
                                .put("source", row.id().substring(0, 3))
                                .toString())
                        .toList());
        Files.writeString(pool, "{\"id\": \"bad\", \"prompt\": \"No reply\"}\n", StandardOpenOption.APPEND);
        target = Fixtures.write(
                folder.resolve("target.jsonl"),
                List.of(wanted, Fixtures.example("v", "Add one to eight.", "It is 9.")));
    }

    SortedSet<String> ofCommands() throws IOException {
        Path out = folder.resolve("out");
        run("select", pool, "--target", "t/part=" + target, "--budget", 5, "--forecast", "on", "--out", out);
        run("attribute", pool, "--target", "t/part=" + target, "--group-by", "source", "--out", out);
        run(
                "evaluate",
                out.resolve("t/selected.jsonl"),
                "--pool",
                pool,
                "--test",
                target,
                "--seeds",
                2,
                "--max-new-tokens",
                2,
                "--out",
                out);
        for (String file : List.of("run.json", "evaluation.json", "t/attribution.json")) {
            fields(file + " ", Json.read(out.resolve(file)));
        }
        for (String file :
                List.of("rejected.jsonl", "t/admissions.jsonl", "t/contaminated.jsonl", "t/selected.jsonl")) {
            eachLine(file, Files.readString(out.resolve(file)));
        }
        eachLine("inspect", run("inspect", target));
        eachLine("finetune", run("finetune", target, "--out", folder.resolve("adapter"), "--json"));
        return lines;
    }

    SortedSet<String> ofService() throws IOException, InterruptedException {
        try (RunningService service = new ServiceThread(
                        folder.resolve("data"), "--projection", 2, "--warmup", 8, "--calibrate-on", pool);
                Admin admin = service.kafka().admin()) {
            eachLine(
                    "target add",
                    service.run("target", "add", "t", "part=" + target, "--budget", 5, "--json")
                            .succeeded()
                            .out());
            eachLine("POST /v1/candidates", call(service, "/v1/candidates", HttpRequest.BodyPublishers.ofFile(pool)));
            eachLine("send", service.run("send", target, "--json").succeeded().out());
            eachLine(
                    "target flush",
                    service.run("target", "flush", "t", "--json").succeeded().out());
            String admitted = Json.parse(service.client().admissions("t", 0).get(0))
                    .path("id")
                    .asText();
            for (String path : List.of(
                    "status",
                    "targets",
                    "targets/t",
                    "targets/none",
                    "targets/t/admissions",
                    "targets/t/insights",
                    "rejections",
                    "candidates/bad")) {
                eachLine("GET /v1/" + path, call(service, "/v1/" + path, null));
            }
            eachLine("GET /v1/candidates/ID", call(service, "/v1/candidates/" + admitted, null));
            // ServiceTest holds that these are the routes that are served.
            Json.parse(call(service, "/openapi.json", null))
                    .path("paths")
                    .forEachEntry((path, methods) -> methods.forEachEntry((method, route) -> {
                        if (!method.equals("parameters")) {
                            lines.add("route " + method + " " + path);
                            route.path("parameters")
                                    .valueStream()
                                    .filter(parameter ->
                                            parameter.path("in").asText().matches("query|header"))
                                    .forEach(parameter -> lines.add("route " + method + " " + path + " takes "
                                            + parameter.path("name").asText()));
                        }
                    }));
            Pattern.compile("(?m)^sluice_\\S+|^# TYPE sluice_.*")
                    .matcher(call(service, "/metrics", null))
                    .results()
                    .forEach(metric -> lines.add("metric " + metric.group()));
            Kafka.join(admin.listTopics().names()).forEach(topic -> lines.add("topic " + topic));
        }
        return lines;
    }

    private static String run(Object... words) {
        return Run.with(TINY, words).succeeded().out();
    }

    private static String call(RunningService service, String path, HttpRequest.BodyPublisher body)
            throws IOException, InterruptedException {
        HttpRequest.Builder request = HttpRequest.newBuilder(service.url().resolve(path));
        return HttpClient.newHttpClient()
                .send((body == null ? request : request.POST(body)).build(), HttpResponse.BodyHandlers.ofString())
                .body();
    }

    private void eachLine(String output, String jsonLines) {
        assertThat(jsonLines).as(output).isNotBlank();
        jsonLines.lines().forEach(line -> fields(output + " ", Json.parse(line)));
    }

    private void fields(String path, JsonNode json) {
        if (json.isArray()) {
            // Which of the two kinds of partner a candidate has depends on rounding.
            json.forEach(item -> fields(path.replaceFirst("redundant|complementary", "PARTNERS") + "[]", item));
        }
        json.forEachEntry((name, value) -> {
            lines.add(path + "." + name);
            if (value.isValueNode() && !value.isNull()) {
                lines.add(path + "." + name + " is a " + value.getNodeType());
            }
            fields(path + "." + name, value);
        });
    }
}
