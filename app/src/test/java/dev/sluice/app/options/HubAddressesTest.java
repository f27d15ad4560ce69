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
    private static final List<String> FILES =
            List.of("README.md", "extra/dev.jsonl", "main/test.jsonl", "main/train.jsonl");

    @TempDir
    Path home;

    private final List<String> revisions = new CopyOnWriteArrayList<>();
    private final List<String> fetched = new CopyOnWriteArrayList<>();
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
            FILES.forEach(file -> tree.addObject().put("type", "file").put("path", file));
            answer(exchange, tree);
        });
        hub.createContext("/datasets/org/rows/resolve/" + COMMIT + "/", exchange -> {
            if (exchange.getRequestMethod().equals("HEAD")) { // The client asks for a checksum.
                exchange.sendResponseHeaders(200, -1);
                exchange.close();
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

    private List<Example> read(String argument, String split) {
        Map<String, String> environment = Map.of(
                "HF_HOME",
                home.toString(),
                "HF_ENDPOINT",
                "http://127.0.0.1:" + hub.getAddress().getPort());
        ReadSettings settings =
                ReadSettings.DEFAULT.withSplit(split).withRemote(new HubAddresses(environment, Progress.SILENT));
        return ExampleFiles.all(List.of(NamedFile.parse(argument).file()), settings, rejection -> {});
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
