package dev.sluice.service.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.sluice.service.api.Api;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Parsed;
import io.javalin.http.HttpResponseException;
import io.javalin.http.InsufficientStorageResponse;
import io.javalin.http.ServiceUnavailableResponse;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;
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
    void anAccessPrintsNoToken() {
        assertThat(new Access(Access.LOOPBACK, 80, "secret", "other")).hasToString("127.0.0.1:80");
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
            for (String header : List.of("Forwarded: for=unknown", "X-Forwarded-For: unknown", "Via: 1.1 proxy")) {
                assertThat(statusLine(open, "Host: localhost\r\n" + header)).endsWith("403");
                assertThat(statusLine(guarded, "Host: localhost\r\n" + header)).endsWith("200");
            }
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
                    throw new ServiceUnavailableResponse("Kafka has gone.");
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
        assertThatThrownBy(() -> RowsBody.read(
                        ByteString.copyFrom(packed.toByteArray()), FileQuery.DEFAULT, notice -> {}, row -> {}))
                .isInstanceOfSatisfying(
                        HttpResponseException.class,
                        problem -> assertThat(problem.getStatus()).isEqualTo(413));
    }

    @Test
    void aBodyThatIsNotUtf8IsRefusedWholeWithItsLineAndARemedyThatASenderHas() throws Exception {
        List<Parsed> taken = new ArrayList<>();
        String body = "{\"text\":\"Tea\"}\n".repeat(30_000) + "{\"text\":\"Café au lait\"}\n";
        try (HttpServer server = new HttpServer(
                Access.local(0),
                Optional::empty,
                routes -> routes.post(
                        "/",
                        ctx -> RowsBody.read(
                                ByteString.readFrom(ctx.bodyInputStream()),
                                FileQuery.DEFAULT,
                                notice -> {},
                                taken::add)))) {
            HttpResponse<String> answer = post(server, body.getBytes(ISO_8859_1));

            assertThat(answer.statusCode()).isEqualTo(400);
            assertThat(answer.body())
                    .contains("request:30001: this is not UTF-8 text", "sluice send FILE --encoding NAME");
            assertThat(taken).isEmpty();
        }
    }

    @Test
    void aBodyThatIsTooLongToHoldGivesEachRowOnce() throws IOException {
        List<Example> rows = IntStream.range(0, 30)
                .mapToObj(i -> Fixtures.example("row-" + i, "Go on.", "on and on ".repeat(10_000)))
                .toList();
        List<String> given = new ArrayList<>();

        RowsBody.read(
                ByteString.copyFromUtf8(rows.stream().map(Example::row).collect(Collectors.joining("\n"))),
                FileQuery.DEFAULT,
                notice -> {},
                row -> given.add(((Example) row).id()));

        assertThat(given).isEqualTo(rows.stream().map(Example::id).toList());
    }

    private static HttpServer counting(RequestBody bodies) {
        return new HttpServer(
                Access.local(0),
                Optional::empty,
                routes -> routes.post(
                        "/", ctx -> ctx.result(bodies.<String>read(ctx, () -> {}, body -> "" + body.size()))));
    }

    /** Sends the head of a POST, and this much of its body. */
    private static Socket startPost(HttpServer server, int declared, int sent) throws IOException {
        Socket socket = new Socket();
        socket.setReceiveBufferSize(1024);
        socket.setSoTimeout(60_000);
        socket.connect(
                new InetSocketAddress(server.url().getHost(), server.url().getPort()));
        socket.getOutputStream()
                .write(("POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: " + declared + "\r\n\r\n")
                        .getBytes(UTF_8));
        socket.getOutputStream().write(new byte[sent]);
        return socket;
    }

    @Test
    void anUploadThatDripsMissesItsDeadline() throws Exception {
        try (HttpServer server = counting(new RequestBody(0, Duration.ZERO, Duration.ofMillis(100)));
                Socket dripping = startPost(server, 100, 0)) {
            for (int sent = 0; sent < 100 && dripping.getInputStream().available() == 0; sent++) {
                dripping.getOutputStream().write(' ');
                Thread.sleep(200);
            }
            assertThat(new String(dripping.getInputStream().readNBytes(12), UTF_8))
                    .endsWith("408");
        }
    }

    @Test
    void uploadsThatFillTheRoomAndThenStallGiveWay() throws Exception {
        int most = Api.MAX_REQUEST_MIB << 20;
        try (HttpServer server = counting(new RequestBody(0, Duration.ofSeconds(20), Duration.ofMinutes(1)));
                var unusedFirst = startPost(server, most, most - 1);
                var unusedSecond = startPost(server, most, most - 1)) {
            assertThat(post(server, new byte[1]).body()).isEqualTo("1");
            assertThat(post(server, new byte[most]).body()).isEqualTo("" + most);
        }
    }

    @Test
    void aReaderThatStopsIsBrokenOffForTheNext() throws Exception {
        Bulkhead one = new Bulkhead(1, Duration.ofMillis(100), Duration.ofSeconds(20), 503, "busy");
        String answer = "x".repeat(16 << 20);
        try (HttpServer server = new HttpServer(
                        Access.local(0),
                        Optional::empty,
                        routes -> routes.post("/", ctx -> {
                            try (Transfer transfer = one.enter(ctx)) {
                                transfer.write(answer);
                            }
                        }));
                Socket stopped = startPost(server, 0, 0)) {
            assertThat(new String(stopped.getInputStream().readNBytes(12), UTF_8))
                    .endsWith("200");

            assertThat(post(server, new byte[0]).body().length()).isEqualTo(answer.length());
        }
    }

    @Test
    void aLargeAnswerComesWholeAndCompressedIfAsked() throws Exception {
        String answer = "a line\n".repeat(100_000);
        try (HttpServer server = new HttpServer(
                Access.local(0), Optional::empty, routes -> routes.post("/", ctx -> ctx.result(answer)))) {
            assertThat(post(server, new byte[0]).body().equals(answer)).isTrue();
            HttpRequest packed = HttpRequest.newBuilder(server.url())
                    .header("Accept-Encoding", "gzip")
                    .POST(HttpRequest.BodyPublishers.noBody())
                    .build();
            try (var body = new GZIPInputStream(
                    http.send(packed, HttpResponse.BodyHandlers.ofInputStream()).body())) {
                assertThat(new String(body.readAllBytes(), UTF_8).equals(answer))
                        .isTrue();
            }
        }
    }

    @Test
    void aBodyIsNotParsedWithoutRoomNorBesideMoreThanTheHeapHolds() throws Exception {
        RequestBody bodies = new RequestBody(0, Duration.ZERO, Duration.ofMinutes(1));
        Semaphore parsing = new Semaphore(0);
        Semaphore mayEnd = new Semaphore(0);
        AtomicBoolean full = new AtomicBoolean(true);
        Runnable checkRoom = () -> {
            if (full.get()) {
                throw new InsufficientStorageResponse("full");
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
