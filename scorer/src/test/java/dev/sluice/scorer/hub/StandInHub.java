package dev.sluice.scorer.hub;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;

/** Servers on loopback that answer as a test tells them, and an empty cache. */
public abstract class StandInHub {
    protected static final String COMMIT = "a".repeat(40);

    /** Each GET's address, Authorization and Range. */
    final List<String> requests = new CopyOnWriteArrayList<>();

    /** The same of each HEAD. */
    final List<String> heads = new CopyOnWriteArrayList<>();

    private final List<HttpServer> servers = new ArrayList<>();

    @TempDir
    Path home;

    @AfterEach
    void stop() {
        servers.forEach(server -> server.stop(0));
    }

    protected Map<String, String> environment(String endpoint) {
        return Map.of("HF_HOME", home.toString(), "HF_ENDPOINT", endpoint + "/", "HF_TOKEN", "secret");
    }

    List<String> paths() {
        return requests.stream()
                .map(request -> request.substring(0, request.indexOf(' ')))
                .toList();
    }

    protected String serve(HttpHandler handler) throws IOException {
        HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        server.createContext("/", exchange -> {
            var headers = exchange.getRequestHeaders();
            (isHead(exchange) ? heads : requests)
                    .add(exchange.getRequestURI() + " " + headers.getFirst("Authorization") + " "
                            + headers.getFirst("Range"));
            handler.handle(exchange);
        });
        server.start();
        servers.add(server);
        return "http://127.0.0.1:" + server.getAddress().getPort();
    }

    static boolean isHead(HttpExchange exchange) {
        return exchange.getRequestMethod().equals("HEAD");
    }

    protected static void answer(HttpExchange exchange, int status, String content) throws IOException {
        String body = isHead(exchange) ? "" : content;
        exchange.sendResponseHeaders(status, body.isEmpty() ? -1 : body.length());
        exchange.getResponseBody().write(body.getBytes(UTF_8));
        exchange.close();
    }
}
