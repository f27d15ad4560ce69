package dev.sluice.service.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.service.api.Api;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;

/** The server's own rules, on loopback and with no Kafka. */
class HttpServerTest {
    private final HttpClient http = HttpClient.newHttpClient();

    private HttpResponse<String> post(HttpServer server, byte[] body) throws IOException, InterruptedException {
        return http.send(
                HttpRequest.newBuilder(server.url())
                        .POST(HttpRequest.BodyPublishers.ofByteArray(body))
                        .build(),
                HttpResponse.BodyHandlers.ofString());
    }

    private static String statusLine(HttpServer server, String headers) throws IOException {
        try (Socket socket = new Socket(server.url().getHost(), server.url().getPort())) {
            socket.getOutputStream()
                    .write(("GET /healthz HTTP/1.1\r\n" + headers + "\r\nConnection: close\r\n\r\n").getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8).substring(0, 12);
        }
    }

    @Test
    void aForeignHostOrOriginIsRefusedUnlessATokenGuardsTheService() throws IOException {
        try (HttpServer open = new HttpServer(Access.local(0), Optional::empty, routes -> {});
                HttpServer guarded =
                        new HttpServer(new Access(Access.LOOPBACK, 0, "secret", ""), Optional::empty, routes -> {})) {
            assertThat(statusLine(open, "Host: localhost\r\nOrigin: http://localhost"))
                    .endsWith("200");
            assertThat(statusLine(open, "Host: localhost\r\nOrigin: http://other.example"))
                    .endsWith("403");
            assertThat(statusLine(open, "Host: other.example")).endsWith("403");
            assertThat(statusLine(guarded, "Host: proxy.example\r\nOrigin: https://proxy.example"))
                    .endsWith("200");
            assertThatThrownBy(() ->
                            HttpServer.checkPortIsFree(Access.local(open.url().getPort())))
                    .hasMessageContaining("Choose another --port");
        }
    }

    @Test
    void anAnswerThatFailsHalfwayHasNoEnd() {
        try (HttpServer server = new HttpServer(
                Access.local(0),
                Optional::empty,
                routes -> routes.post("/", ctx -> {
                    ctx.res().getOutputStream().write("a row\n".getBytes(UTF_8));
                    ctx.res().flushBuffer();
                    throw new HttpProblem(503, "Kafka has gone.");
                }))) {
            assertThatThrownBy(() -> post(server, new byte[0])).isInstanceOf(IOException.class);
        }
    }

    @Test
    void aBodyIsRefusedForItsUnpackedSizeEvenIfItHoldsNoRow() throws IOException {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (GZIPOutputStream out = new GZIPOutputStream(packed)) {
            byte[] blankLines = (" ".repeat(1023) + "\n").repeat(1024).getBytes(UTF_8);
            for (int mib = 0; mib <= Api.MAX_REQUEST_MIB; mib++) {
                out.write(blankLines);
            }
        }
        assertThatThrownBy(() -> RequestBody.rows(packed.toByteArray()))
                .isInstanceOfSatisfying(
                        HttpProblem.class,
                        problem -> assertThat(problem.status()).isEqualTo(413));
    }

    @Test
    void aBodyIsNotParsedWithoutRoomNorBesideMoreThanTheHeapHolds() throws Exception {
        RequestBody bodies = new RequestBody(0, Duration.ZERO);
        Semaphore parsing = new Semaphore(0);
        Semaphore mayEnd = new Semaphore(0);
        AtomicBoolean full = new AtomicBoolean(true);
        Runnable checkRoom = () -> {
            if (full.get()) {
                throw new HttpProblem(507, "full");
            }
        };
        try (HttpServer server = new HttpServer(
                Access.local(0),
                Optional::empty,
                routes -> routes.post(
                        "/",
                        ctx -> ctx.result(bodies.<String>read(ctx, checkRoom, body -> {
                            parsing.release();
                            mayEnd.acquireUninterruptibly();
                            return "parsed";
                        }))))) {
            assertThat(post(server, new byte[4 << 20]).statusCode()).isEqualTo(507);
            full.set(false);
            FutureTask<HttpResponse<String>> first = new FutureTask<>(() -> post(server, new byte[1]));
            new Thread(first).start();
            parsing.acquire();
            assertThat(post(server, new byte[1]).statusCode()).isEqualTo(429);
            mayEnd.release();
            assertThat(first.get().body()).isEqualTo("parsed");
        }
    }
}
