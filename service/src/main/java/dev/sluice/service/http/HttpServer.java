package dev.sluice.service.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.net.HostAndPort;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import io.javalin.Javalin;
import io.javalin.config.RoutesConfig;
import io.javalin.http.Context;
import io.javalin.http.HttpResponseException;
import io.javalin.http.HttpStatus;
import io.javalin.http.ServiceUnavailableResponse;
import io.javalin.util.JavalinBindException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.RetriableException;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The HTTP server that every role runs: the probes, the access rules and the form of errors. */
public final class HttpServer implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(HttpServer.class);
    private static final String RETRY_SECONDS = "2";
    private static final String STOPPING = "the service is stopping. Try again shortly.";

    /** More than all the {@link Bulkhead}s can take, with the requests that wait at them. Threads start on demand. */
    private static final int MOST_THREADS = 1200;

    /** A smaller answer fits in a socket's buffer, so its client cannot keep the thread by not reading. */
    private static final int LARGE_ANSWER_BYTES = 32 << 10;

    private final Bulkhead largeAnswers =
            new Bulkhead(32, 503, "this gateway is busy with other requests' answers. Try again shortly.");
    private final Access access;
    private final Javalin server;

    /**
     * Starts listening.
     *
     * @param problem says why the process is not ready, if it is not
     * @param routes adds the routes beyond the probes
     */
    public HttpServer(Access access, Supplier<Optional<String>> problem, Consumer<RoutesConfig> routes) {
        this.access = access;
        server = Javalin.create(config -> {
            config.startup.showJavalinBanner = false;
            config.startup.showOldJavalinVersionWarning = false;
            QueuedThreadPool threads = new QueuedThreadPool(MOST_THREADS);
            threads.setName("sluice-http");
            config.jetty.threadPool = threads;
            config.routes.before(ctx -> {
                ctx.header("X-Content-Type-Options", "nosniff");
                ctx.header(
                        "Content-Security-Policy",
                        "default-src 'self'; img-src 'self' data: blob:; frame-ancestors 'none'");
                access.check(ctx);
            });
            config.routes.get("/healthz", ctx -> ctx.result("ok\n"));
            // The probe is open to all, so it does not say what is wrong.
            config.routes.get("/readyz", ctx -> {
                if (problem.get().isPresent()) {
                    throw new ServiceUnavailableResponse(
                            "a stage is not running. 'sluice status' or the log says which.");
                }
                ctx.result("ok\n");
            });
            routes.accept(config.routes);
            config.routes.after(this::sendIfLarge);
            problems(config.routes);
        });
        try {
            server.start(access.host(), access.port());
        } catch (JavalinBindException e) {
            throw cannotListen(access, e);
        }
    }

    /** Fails early if the port is taken, so that a long start does not end in that error. */
    public static void checkPortIsFree(Access access) {
        try (ServerSocket probe = new ServerSocket()) {
            probe.bind(new InetSocketAddress(access.host(), access.port()));
        } catch (IOException e) {
            throw cannotListen(access, e);
        }
    }

    private static InputException cannotListen(Access access, Exception cause) {
        return new InputException(
                "cannot listen on " + access.host() + ", port " + access.port() + ". Choose another --port or --host.",
                cause);
    }

    public URI url() {
        return URI.create("http://" + HostAndPort.fromParts(access.host(), server.port()));
    }

    /** Each route that is served, as in {@code GET /healthz}. */
    public List<String> routes() {
        return server.unsafe.internalRouter.allHttpHandlers().stream()
                .map(parsed -> parsed.endpoint)
                .filter(endpoint -> endpoint.method.isHttpMethod())
                .map(endpoint -> endpoint.method.name() + " " + endpoint.path)
                .toList();
    }

    private void sendIfLarge(Context ctx) throws IOException, InterruptedException {
        InputStream result = ctx.resultInputStream();
        if (result != null && result.available() > LARGE_ANSWER_BYTES) {
            try (Transfer transfer = largeAnswers.enter(ctx)) {
                transfer.writeResult(result);
            }
        }
    }

    private static void problems(RoutesConfig routes) {
        routes.exception(InputException.class, (e, ctx) -> problem(ctx, 400, e.getMessage()));
        routes.exception(HttpResponseException.class, HttpServer::refuse);
        routes.exception(
                RetriableException.class, (e, ctx) -> problem(ctx, 503, "Kafka does not answer. Try again shortly."));
        routes.exception(InterruptException.class, (e, ctx) -> problem(ctx, 503, STOPPING));
        routes.exception(InterruptedException.class, (e, ctx) -> problem(ctx, 503, STOPPING));
        routes.exception(Exception.class, (e, ctx) -> {
            LOG.error("{} {} failed", ctx.method(), ctx.path(), e);
            problem(ctx, 500, "the request failed, and the service's log says why.");
        });
    }

    /** The body is a JSON tree, or a record that Jackson makes one of. */
    public static void json(Context ctx, int status, Object body) {
        ctx.status(status)
                .contentType("application/json")
                .result((Json.MAPPER.valueToTree(body) + "\n").getBytes(UTF_8));
    }

    private static void problem(Context ctx, int status, @Nullable String detail) {
        refuse(new HttpResponseException(status, String.valueOf(detail)), ctx);
    }

    /** Each of the refusal's details is JSON text, and becomes a member of the answer for programs to read. */
    private static void refuse(HttpResponseException refusal, Context ctx) {
        int status = refusal.getStatus();
        if (ctx.res().isCommitted()) {
            // The 200 has gone out. Only a body with no end tells the client that it has part of an answer.
            hangUp(ctx, String.valueOf(refusal.getMessage()));
            return;
        }
        ctx.res().resetBuffer();
        ctx.removeHeader("Content-Disposition");
        ObjectNode body = Json.object()
                .put("title", HttpStatus.forStatus(status).getMessage())
                .put("status", status)
                .put("detail", refusal.getMessage());
        refusal.getDetails().forEach((name, member) -> body.set(name, Json.parse(member)));
        json(ctx, status, body);
        ctx.contentType("application/problem+json");
        if (status == 429 || status == 503) {
            ctx.header("Retry-After", RETRY_SECONDS);
        }
    }

    /** Closes the connection, which fails any read or write that waits on it. */
    static void hangUp(Context ctx, String why) {
        ServletContextRequest.getServletContextRequest(ctx.req())
                .getConnectionMetaData()
                .getConnection()
                .getEndPoint()
                .close(new IOException(why));
    }

    @Override
    public void close() {
        server.stop();
    }
}
