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
    void aGatedModelSaysWhatToDo() throws IOException {
        ModelFiles files = open(serve(exchange -> answer(exchange, 403, "")));
        assertThatThrownBy(() -> files.require("config.json"))
                .isInstanceOf(InputException.class)
                .hasMessageContaining("HF_TOKEN");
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
