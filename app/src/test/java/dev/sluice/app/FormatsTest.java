package dev.sluice.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpServer;
import dev.sluice.ingest.ExampleReader;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Marginal;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands, on rows that are not clean JSON Lines. */
@Tag("slow")
class FormatsTest {
    private static final String QUESTION = "How many legs have 4 hens and 3 goats between them?";

    @TempDir
    Path folder;

    private Path pool;
    private Path wanted;

    @BeforeEach
    void writeFiles() throws IOException {
        List<String> rows =
                new ArrayList<>(List.of("Ask;Say;note", QUESTION.toUpperCase(Locale.ROOT) + ";20;leak", "Empty;;"));
        Fixtures.examples(30)
                .forEach(row ->
                        rows.add(row.prompt() + ";" + row.messages().get(1).content() + ";=1+1"));
        pool = Files.write(folder.resolve("pool.csv"), rows);
        wanted = Fixtures.write(
                folder.resolve("legs.jsonl"),
                List.of(
                        Fixtures.example("hens", QUESTION, "20"),
                        Fixtures.example("long", "word ".repeat(300), "late")));
    }

    private Run select(Object... more) {
        Stream<Object> words = Stream.of(
                "select",
                pool,
                "--target",
                wanted,
                "--model",
                Fixtures.TINY_MODEL,
                "--warmup",
                0,
                "--budget",
                "100%",
                "--out",
                folder.resolve("out"),
                "--columns",
                "prompt=ask,reply=say",
                "--json");
        return Run.of(Stream.concat(words, Stream.of(more)).toArray());
    }

    @Test
    void selectKeepsACopyOutOfItsOwnTargetOnlyAndWritesThePoolsFormat() throws IOException {
        Path other =
                Fixtures.write(folder.resolve("other.jsonl"), List.of(Fixtures.example("x", "Name a bird.", "A wren")));
        Run run = select("--target", other);

        assertThat(run.json().get("targets").findValuesAsText("contaminated")).containsExactly("1", "0");
        assertThat(run.json().get("rejections")).hasToString("{\"no_reply\":1}");
        assertThat(run.err())
                .contains(wanted + ":2: the reply starts at token", "Rejected 1 as no_reply, such as " + pool + ":3");
        assertThat(Files.readAllLines(folder.resolve("out/legs/selected.csv")))
                .startsWith("Ask;Say;note")
                .hasSize(31)
                .isSubsetOf(Files.readAllLines(pool))
                .noneMatch(row -> row.endsWith("leak"));
        assertThat(folder.resolve("out/other/selected.csv")).content().contains(";leak");
        assertThat(folder.resolve("out/legs/contaminated.jsonl"))
                .content()
                .contains(pool + ":2", wanted + ":1", QUESTION);
        assertThat(folder.resolve("out/legs/report.html")).content().contains("copies the target");

        select("--allow-target-copies", "--format", "sharegpt").succeeded();
        assertThat(Files.readAllLines(folder.resolve("out/legs/selected.jsonl")))
                .hasSize(31)
                .allMatch(row -> row.contains("\"from\":\"gpt\""));
        assertThat(folder.resolve("out/legs/selected.csv")).doesNotExist();
    }

    @Test
    void selectSaysHowItReadsAFolderAndLosesNoRowToItsId() throws IOException {
        pool = Files.createDirectory(folder.resolve("set"));
        Files.writeString(
                pool.resolve("train-1.csv"), "id,Ask,Say,hint\n0,Count to 2,1 2,Start at one and go up by one.\n");
        Files.writeString(pool.resolve("train-2.csv"), "id,Ask,Say,hint\n0,Count to 3,1 2 3,\n");
        Files.writeString(pool.resolve("test.csv"), "id,Ask,Say,hint\n0,Count to 4,1 2 3 4,\n");

        assertThat(select().succeeded().err())
                .containsSubsequence(
                        "leaving out test (test.csv)",
                        "--columns prompt=ask+hint,reply=say",
                        "told apart",
                        "Reading " + wanted + ": JSON Lines, as conversations",
                        "train-1.csv: CSV, as prompts and replies (prompt=ask, reply=say)");
        assertThat(Files.readAllLines(folder.resolve("out/legs/selected.csv"))).hasSize(3);
        assertThat(Run.of("inspect", pool, "--columns", "text=say", "--split", "test")
                        .json()
                        .toString())
                .contains("1 2 3 4");
    }

    @Test
    void selectRejectsCopiesOfAnExcludedSet() throws IOException {
        Path exam = Files.writeString(folder.resolve("exam.csv"), "question\nCount on from 2\n");

        assertThat(select("--exclude", exam).json().get("rejections")).hasToString("{\"excluded\":1,\"no_reply\":1}");
    }

    @Test
    void aRowCutByTheTokenLimitIsKeptIfAnyOfItsReplyIs() throws IOException {
        Path file = Fixtures.write(
                folder.resolve("one.jsonl"), List.of(Fixtures.example("a", "Count on from 2", "2, then 3, then 4")));
        IntFunction<Run> inspect =
                limit -> Run.of("inspect", file, "--model", Fixtures.TINY_MODEL, "--max-tokens", limit);
        List<Boolean> whole = scored(inspect.apply(200));
        int start = whole.indexOf(true);

        Run before = inspect.apply(start);
        assertThat(before.status()).isEqualTo(2);
        assertThat(before.err()).contains(file + ":1: the reply starts at token " + (start + 1));
        assertThat(scored(inspect.apply(start + 1))).isEqualTo(whole.subList(0, start + 1));
        assertThat(scored(inspect.apply(whole.size()))).isEqualTo(whole);
    }

    private static List<Boolean> scored(Run run) {
        return run.json().get("scored").valueStream().map(JsonNode::asBoolean).toList();
    }

    @Test
    void inspectReadsStandardInputAndGroupsTheReasons() {
        InputStream original = System.in;
        System.setIn(new ByteArrayInputStream("question,answer\nQ,A\nR,\nS,\n".getBytes(UTF_8)));
        try {
            Run run = Run.of("inspect", "-").succeeded();
            assertThat(run.out().lines()).hasSize(1);
            assertThat(run.err()).contains("stdin:3: answer is empty", "Rejected 2 rows: 2 no_reply.");
        } finally {
            System.setIn(original);
        }
    }

    @Test
    void whatSendReadsExportWritesBackByRound() throws IOException {
        HttpServer server = admitEverything();
        try {
            String url = "http://127.0.0.1:" + server.getAddress().getPort();
            assertThat(Run.of("send", pool, "--url", url, "--columns", "prompt=ask,reply=sya")
                            .status())
                    .isEqualTo(2);
            assertThat(Run.of("send", pool, "--url", url, "--columns", "prompt=ask,reply=say", "--json")
                            .json())
                    .hasToString("{\"read\":32,\"accepted\":31,\"rejected\":1}");

            List<String> sent = Files.readAllLines(pool).stream()
                    .filter(row -> !row.startsWith("Empty"))
                    .toList();
            List<String> all = Run.of("export", "t", "--url", url)
                    .succeeded()
                    .out()
                    .lines()
                    .toList();
            assertThat(all)
                    .containsExactlyInAnyOrderElementsOf(sent)
                    .isNotEqualTo(sent)
                    .startsWith(sent.get(0));
            assertThat(Run.of("export", "t", "--url", url, "--round", 2)
                            .out()
                            .lines()
                            .skip(1))
                    .isEqualTo(all.subList(21, 32));
            assertThat(Run.of("export", "t", "--url", url, "--round", 3).err()).contains("no round 3");
            Run.of("export", "t", "--url", url, "--format", "alpaca", "--out", folder.resolve("t.jsonl"))
                    .succeeded();
            assertThat(Files.readAllLines(folder.resolve("t.jsonl")))
                    .hasSize(31)
                    .allMatch(row -> row.contains("\"instruction\""));
        } finally {
            server.stop(0);
        }
    }

    /** Stands in for the service, with rounds of 20. */
    private static HttpServer admitEverything() throws IOException {
        List<String> admissions = new CopyOnWriteArrayList<>();
        HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        server.createContext("/", exchange -> {
            int before = admissions.size();
            ExampleReader.read(
                    exchange.getRequestBody(),
                    "request",
                    row -> admissions.add(new Admission(
                                    "t",
                                    admissions.size() / 20 + 1,
                                    admissions.size() + 1,
                                    (Example) row,
                                    new Marginal(0, 0, 0))
                            .toJson()
                            .toString()));
            String answer = exchange.getRequestMethod().equals("POST")
                    ? "{\"accepted\":" + (admissions.size() - before) + "}"
                    : exchange.getRequestURI().getPath().endsWith("/admissions")
                            ? String.join("\n", admissions)
                            : "{\"state\":\"selecting\",\"repeat\":true,\"admitted\":" + admissions.size() + "}";
            exchange.sendResponseHeaders(200, 0);
            try (OutputStream out = exchange.getResponseBody()) {
                out.write(answer.getBytes(UTF_8));
            }
        });
        server.start();
        return server;
    }
}
