package dev.sluice.app.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.Board;
import io.javalin.Javalin;
import io.javalin.config.RoutesConfig;
import io.javalin.http.Context;
import io.javalin.http.HttpResponseException;
import io.javalin.http.HttpStatus;
import io.javalin.util.JavalinBindException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.util.Objects;
import org.apache.kafka.common.errors.InterruptException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The HTTP routes. */
public final class Api implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Api.class);
    private static final String HOST = "127.0.0.1";
    private static final long MAX_TARGET_BYTES = 12 << 20;

    private final Gateway gateway;
    private final Javalin server;
    private volatile boolean open = true;

    public Api(Gateway gateway, int port) {
        this.gateway = gateway;
        server = Javalin.create(config -> {
            config.startup.showJavalinBanner = false;
            config.startup.showOldJavalinVersionWarning = false;
            config.http.maxRequestSize = MAX_TARGET_BYTES;
            routes(config.routes);
            problems(config.routes);
        });
        try {
            server.start(HOST, port);
        } catch (JavalinBindException e) {
            throw new InputException("port " + port + " is in use. Choose another --port.", e);
        }
    }

    public URI url() {
        return URI.create("http://" + HOST + ":" + server.port());
    }

    private void routes(RoutesConfig routes) {
        routes.post("/v1/candidates", ctx -> json(ctx, 202, gateway.intake.accept(ctx.bodyInputStream())));
        routes.get("/v1/targets", ctx -> json(ctx, 200, gateway.reports.targets(gateway.board.read())));
        routes.get("/v1/targets/{name}", ctx -> target(ctx, 200));
        routes.put(
                "/v1/targets/{name}",
                ctx -> target(
                        ctx,
                        gateway.targets.put(ctx.pathParam("name"), TargetRequest.parse(ctx.bodyAsBytes()))
                                ? 201
                                : 200));
        routes.delete("/v1/targets/{name}", ctx -> {
            gateway.targets.remove(ctx.pathParam("name"));
            ctx.status(204);
        });
        routes.post("/v1/targets/{name}/flush", ctx -> {
            gateway.targets.flush(ctx.pathParam("name"), flag(ctx, "earned"));
            target(ctx, 202);
        });
        routes.get("/v1/targets/{name}/admissions", this::admissions);
        routes.get("/v1/status", ctx -> json(ctx, 200, gateway.reports.status(gateway.board.read())));
        routes.get("/healthz", ctx -> ctx.result("ok\n"));
        routes.get(
                "/readyz",
                ctx -> gateway.reports
                        .problem(gateway.board.read())
                        .ifPresentOrElse(why -> problem(ctx, 503, why), () -> ctx.result("ok\n")));
    }

    private static void problems(RoutesConfig routes) {
        routes.exception(InputException.class, (e, ctx) -> problem(ctx, 400, e.getMessage()));
        routes.exception(Refusal.class, (e, ctx) -> problem(ctx, e.status(), e.getMessage()));
        routes.exception(HttpResponseException.class, (e, ctx) -> problem(ctx, e.getStatus(), e.getMessage()));
        routes.exception(Exception.class, (e, ctx) -> {
            LOG.error("{} {} failed", ctx.method(), ctx.path(), e);
            problem(ctx, 500, "the request failed, and the service's log says why.");
        });
    }

    private void target(Context ctx, int status) {
        Board.Snapshot board = gateway.board.read();
        json(ctx, status, gateway.reports.target(board, Targets.find(board, ctx.pathParam("name"))));
    }

    private void admissions(Context ctx) {
        Target target = Targets.find(gateway.board.read(), ctx.pathParam("name"));
        long after = count("Last-Event-ID", ctx.header("Last-Event-ID"), count("after", ctx.queryParam("after"), 0));
        long limit = count("limit", ctx.queryParam("limit"), Long.MAX_VALUE);
        try (Subscription subscription = new Subscription(gateway.kafka, target.name(), after)) {
            if (String.valueOf(ctx.header("Accept")).contains("text/event-stream")) {
                ctx.contentType("text/event-stream; charset=utf-8")
                        .header("Cache-Control", "no-cache")
                        .header("X-Accel-Buffering", "no");
                subscription.writeEvents(ctx.res().getOutputStream(), limit, () -> open && exists(target));
            } else {
                subscription.writeLines(
                        ctx.contentType("application/x-ndjson").res().getOutputStream(), limit);
            }
        } catch (IOException | UncheckedIOException | InterruptException e) {
            LOG.debug("A subscriber of {} has left", target.name(), e);
        }
    }

    private boolean exists(Target target) {
        Target now = gateway.board.read().targets().get(target.name());
        return now != null && now.generation() == target.generation();
    }

    private static long count(String name, @Nullable String given, long otherwise) {
        if (given != null && !given.matches("\\d{1,18}")) {
            throw new InputException(name + " must be a whole number, 0 or more.");
        }
        return given == null ? otherwise : Long.parseLong(given);
    }

    private static boolean flag(Context ctx, String name) {
        String given = Objects.requireNonNullElse(ctx.queryParam(name), "false");
        if (!given.matches("true|false")) {
            throw new InputException(name + " must be true or false.");
        }
        return given.equals("true");
    }

    private static void json(Context ctx, int status, JsonNode body) {
        ctx.status(status).contentType("application/json").result((body + "\n").getBytes(UTF_8));
    }

    private static void problem(Context ctx, int status, @Nullable String detail) {
        json(
                ctx,
                status,
                Json.object()
                        .put("title", HttpStatus.forStatus(status).getMessage())
                        .put("status", status)
                        .put("detail", detail));
        ctx.contentType("application/problem+json");
    }

    @Override
    public void close() {
        open = false;
        server.stop();
    }
}
