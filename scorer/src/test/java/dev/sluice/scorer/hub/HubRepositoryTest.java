package dev.sluice.scorer.hub;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HubRepositoryTest {
    private static final String COMMIT = "a".repeat(40);

    private final List<HttpServer> servers = new ArrayList<>();
    private final List<String> requests = new CopyOnWriteArrayList<>();

    @TempDir
    Path home;

    @AfterEach
    void stop() {
        servers.forEach(server -> server.stop(0));
    }

    @Test
    void resumesFromAServerThatNamesNoCommit() throws IOException {
        ModelFiles files = open(serve(exchange -> {
            if (exchange.getRequestHeaders().containsKey("Range")) {
                answer(exchange, 206, "56789");
            } else if (exchange.getRequestMethod().equals("GET")) {
                exchange.sendResponseHeaders(200, 10);
                exchange.getResponseBody().write("01234".getBytes(UTF_8));
                exchange.getResponseBody().flush();
                throw new IOException("the connection drops");
            } else {
                answer(exchange, 200, "");
            }
        }));

        assertThat(files.require("config.json")).hasContent("0123456789").startsWith(home);
        assertThat(requests).last().asString().endsWith("bytes=5-");
    }

    @Test
    void theTokenGoesToTheEndpointAndNotThroughARedirect() throws IOException {
        String storage = serve(exchange -> answer(exchange, 200, "weights"));
        ModelFiles files = open(serve(exchange -> {
            exchange.getResponseHeaders().add("X-Repo-Commit", COMMIT);
            exchange.getResponseHeaders().add("Location", storage + "/blob");
            answer(exchange, 302, "");
        }));

        assertThat(files.require("model.safetensors"))
                .hasContent("weights")
                .hasParent(home.resolve("hub/models--org--name/snapshots/" + COMMIT));
        assertThat(requests)
                .endsWith("/org/name/resolve/" + COMMIT + "/model.safetensors Bearer secret null", "/blob null null");
    }

    @Test
    void anExistingCacheNeedsNoRequest() throws IOException {
        Path repository = home.resolve("hub/models--org--name");
        Files.writeString(Files.createDirectories(repository.resolve("refs")).resolve("main"), COMMIT);
        Files.writeString(
                Files.createDirectories(repository.resolve("snapshots/" + COMMIT))
                        .resolve("config.json"),
                "{}");

        assertThat(open(serve(exchange -> answer(exchange, 500, ""))).require("config.json"))
                .hasContent("{}");
        assertThat(requests).isEmpty();
    }

    @Test
    void aModelThatIsNotCachedSaysWhyItIsNotFetched() {
        ModelFiles files =
                ModelFiles.of("org/name", Map.of("HF_HOME", home.toString(), "HF_HUB_OFFLINE", "1"), Progress.SILENT);

        assertThatThrownBy(() -> files.require("config.json")).hasMessageContaining("Unset HF_HUB_OFFLINE");
    }

    @Test
    void aGatedModelSaysWhatToDo() throws IOException {
        ModelFiles files = open(serve(exchange -> answer(exchange, 403, "")));
        assertThatThrownBy(() -> files.require("config.json"))
                .isInstanceOf(InputException.class)
                .hasMessageContaining("HF_TOKEN");
    }

    @Test
    void anEmptyAnswerIsNotKeptAndALimitIsWaitedOut() throws IOException {
        Iterator<Integer> statuses = List.of(200, 200, 429, 200).iterator();
        List<Object> remarks = new ArrayList<>();
        String endpoint = serve(exchange -> {
            exchange.getResponseHeaders().add("RateLimit", "\"resolvers\";r=0;t=1");
            int status = statuses.next();
            answer(exchange, status, statuses.hasNext() ? "" : "{}");
        });
        Progress progress = new Progress() {
            @Override
            public void report(String task, long done, long total) {}

            @Override
            public void remark(Object line) {
                remarks.add(line);
            }
        };

        assertThat(ModelFiles.of("org/name", Map.of("HF_HOME", home.toString(), "HF_ENDPOINT", endpoint), progress)
                        .require("config.json"))
                .hasContent("{}");
        assertThat(remarks).containsExactly("127.0.0.1 limits requests. Waiting 1 s.");
    }

    @Test
    void aModelThatTheTokenMayNotSeeIsNotTakenForAMissingFile() throws IOException {
        ModelFiles files = open(serve(exchange -> {
            exchange.getResponseHeaders().add("X-Error-Code", "RepoNotFound");
            answer(exchange, 404, "");
        }));

        assertThatThrownBy(() -> files.find("config.json")).hasMessageContaining("private, gated or misspelt");
    }

    @Test
    void theProxyAndThePathsAreThoseThatPythonWouldUse() throws IOException {
        String hub = serve(exchange -> answer(exchange, 200, "direct"));
        Files.writeString(home.resolve("key"), "stored\n");
        Map<String, String> environment = new HashMap<>(Map.of(
                "HOME", home.toString(), "HF_HUB_CACHE", "~/models", "HF_TOKEN_PATH", "~/key", "HF_ENDPOINT", hub));
        environment.put("HTTP_PROXY", serve(exchange -> answer(exchange, 200, "by proxy")));

        assertThat(ModelFiles.of("org/a", environment, Progress.SILENT).require("config.json"))
                .hasContent("by proxy")
                .startsWith(home.resolve("models"));
        assertThat(requests).last().asString().contains("Bearer stored");

        environment.put("no_proxy", "localhost, 127.0.0.1");
        assertThat(ModelFiles.of("org/b", environment, Progress.SILENT).require("config.json"))
                .hasContent("direct");
    }

    private ModelFiles open(String endpoint) {
        return ModelFiles.of(
                "org/name",
                Map.of("HF_HOME", home.toString(), "HF_ENDPOINT", endpoint + "/", "HF_TOKEN", "secret"),
                Progress.SILENT);
    }

    private String serve(HttpHandler handler) throws IOException {
        HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        server.createContext("/", exchange -> {
            var headers = exchange.getRequestHeaders();
            requests.add(exchange.getRequestURI() + " " + headers.getFirst("Authorization") + " "
                    + headers.getFirst("Range"));
            handler.handle(exchange);
        });
        server.start();
        servers.add(server);
        return "http://127.0.0.1:" + server.getAddress().getPort();
    }

    private static void answer(HttpExchange exchange, int status, String body) throws IOException {
        exchange.sendResponseHeaders(status, body.isEmpty() ? -1 : body.length());
        exchange.getResponseBody().write(body.getBytes(UTF_8));
        exchange.close();
    }
}
