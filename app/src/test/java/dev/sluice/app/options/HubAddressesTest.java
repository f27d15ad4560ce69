package dev.sluice.app.options;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.sluice.app.cli.NamedFile;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Against a stand-in for the hub, on loopback. Each of its files holds one document, which is the file's path. */
class HubAddressesTest {
    private static final String COMMIT = "c".repeat(40);
    private static final String CARD = """
            ---
            configs:
            - config_name: everything
              default: %s
              data_files:
              - {split: train, path: data/all/a*}
              - {split: test, path: [./data/all/b.jsonl]}
            - config_name: math
              data_files: "**/math/*"
            - config_name: law
              data_dir: data/law
            ---
            # Rows
            """;

    @TempDir
    Path home;

    private final List<String> revisions = new CopyOnWriteArrayList<>();
    private final List<String> fetched = new CopyOnWriteArrayList<>();
    private final List<String> notices = new ArrayList<>();
    private volatile List<String> files =
            List.of("README.md", "extra/dev.jsonl", "main/test.jsonl", "main/train.jsonl");
    private volatile String card = "# Rows";
    private HttpServer hub;

    @BeforeEach
    void start() throws IOException {
        hub = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        hub.createContext("/api/datasets/org/rows/revision/", exchange -> {
            revisions.add(rest(exchange));
            answer(exchange, Json.object().put("sha", COMMIT));
        });
        hub.createContext("/api/datasets/org/rows/tree/" + COMMIT, exchange -> {
            ArrayNode tree = Json.MAPPER.createArrayNode();
            files.forEach(file -> tree.addObject().put("type", "file").put("path", file));
            answer(exchange, tree);
        });
        hub.createContext("/datasets/org/rows/resolve/" + COMMIT + "/", exchange -> {
            if (exchange.getRequestMethod().equals("HEAD")) { // The client asks for a checksum.
                exchange.sendResponseHeaders(200, -1);
                exchange.close();
                return;
            }
            if (rest(exchange).equals("README.md")) {
                answer(exchange, card);
                return;
            }
            fetched.add(rest(exchange));
            answer(exchange, Json.object().put("text", rest(exchange)));
        });
        hub.start();
    }

    @AfterEach
    void stop() {
        hub.stop(0);
    }

    private static String rest(HttpExchange exchange) {
        return exchange.getRequestURI()
                .getPath()
                .substring(exchange.getHttpContext().getPath().length());
    }

    private static void answer(HttpExchange exchange, Object json) throws IOException {
        byte[] body = json.toString().getBytes(UTF_8);
        exchange.sendResponseHeaders(200, body.length);
        try (OutputStream out = exchange.getResponseBody()) {
            out.write(body);
        }
    }

    private ReadSettings settings(String offline) {
        Map<String, String> environment = Map.of(
                "HF_HOME",
                home.toString(),
                "HF_HUB_OFFLINE",
                offline,
                "HF_ENDPOINT",
                "http://127.0.0.1:" + hub.getAddress().getPort());
        return ReadSettings.DEFAULT
                .withRemote(new HubAddresses(environment, Progress.SILENT))
                .withNotices(notices::add);
    }

    private List<Example> read(String argument, String split) {
        return read(argument, settings("0").withSplit(split));
    }

    private static List<Example> read(String argument, ReadSettings settings) {
        return ExampleFiles.all(List.of(NamedFile.parse(argument).file()), settings, rejection -> {});
    }

    private void withSubsets(boolean hasDefault) {
        card = CARD.formatted(hasDefault);
        files = List.of(
                "README.md",
                "data/all/a.jsonl",
                "data/all/b.jsonl",
                "data/law/test.jsonl",
                "data/law/train.jsonl",
                "data/math/m.jsonl",
                "data/math/notes.md",
                "raw/dump.jsonl");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            true  | ''        | ''   | all/a                  | the subset everything, and leaving out math, law
            true  | ''        | test | all/b                  | leaving out train
            false | ''        | ''   | all/a law/train math/m | every subset: everything, math, law
            true  | /math     | ''   | math/m                 | ''
            true  | /law      | test | law/test               | leaving out train
            true  | /data/all | ''   | all/a                  | leaving out test
            true  | /data/a*/*| ''   | all/a all/b            | ''
            """)
    void theCardSaysWhichFilesASubsetAndASplitHave(
            boolean hasDefault, String inner, String split, String wanted, String notice) {
        withSubsets(hasDefault);

        read("hf://datasets/org/rows" + inner, split);

        assertThat(String.join(" ", fetched).replaceAll("data/|\\.jsonl", "")).isEqualTo(wanted);
        assertThat(String.join("\n", notices)).contains(notice);
    }

    @Test
    void theTestQuestionsOfEverySubsetAreExcluded() {
        withSubsets(true);

        read("hf://datasets/org/rows", settings("0").forQuestions());

        assertThat(fetched).containsExactly("data/all/b.jsonl", "data/law/test.jsonl");
    }

    @Test
    void aCardThatNamesMissingFilesIsAnError() {
        withSubsets(true);
        files = List.of("README.md", "data/all/b.jsonl");
        assertThatThrownBy(() -> read("hf://datasets/org/rows", "")).hasMessageContainingAll("data/all/a*", "card");
    }

    @Test
    void aCacheThatLacksTheCardIsStillReadOffline() {
        read("hf://datasets/org/rows/main/train.jsonl", "");

        assertThat(read("hf://datasets/org/rows", settings("1"))).hasSize(1);
    }

    @Test
    void nestedSubsetsAndAPartialSplitAreNamedWithoutACard() {
        files = List.of("data/all/partial-train/0.jsonl", "data/math/train/0.jsonl");

        read("hf://datasets/org/rows", "");

        assertThat(String.join("\n", notices))
                .contains("every subset: data/all, data/math", "data/all/partial-train holds only the start");
    }

    @ParameterizedTest
    @CsvSource({
        "'', '', main, main/train.jsonl",
        "'', validation, main, extra/dev.jsonl",
        "@v2/main, test, v2, main/test.jsonl",
        "@refs/convert/parquet/main/test.jsonl, '', refs/convert/parquet, main/test.jsonl",
        "@a%2Fb/**/dev.*, '', a/b, extra/dev.jsonl"
    })
    void onlyTheWantedFilesAreFetchedAndOnlyOnce(String rest, String split, String revision, String file) {
        for (int time = 0; time < 2; time++) {
            assertThat(read("name=hf://datasets/org/rows" + rest, split))
                    .singleElement()
                    .satisfies(row -> {
                        assertThat(row.prompt()).isEqualTo(file);
                        assertThat(row.place())
                                .startsWith("hf://datasets/org/rows")
                                .endsWith("/" + file + ":1");
                    });
        }
        assertThat(revisions).containsOnly(revision);
        assertThat(fetched).containsExactly(file);
    }

    @Test
    void aWrongAddressIsNamedAndFetchesNothing() {
        assertThatThrownBy(() -> read("hf://org/rows", "")).hasMessageContaining("hf://datasets/OWNER/NAME");
        assertThatThrownBy(() -> read("hf://datasets/org/rows/mian", ""))
                .hasMessageStartingWith("hf://datasets/org/rows/mian does not exist");
        assertThatThrownBy(() -> read("hf://datasets/org/rows", "tset")).hasMessageContaining("no split 'tset'");
        assertThat(fetched).isEmpty();
    }
}
