package dev.sluice.service.explain;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.util.concurrent.MoreExecutors;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.sluice.report.Assets;
import dev.sluice.service.http.Query;
import dev.sluice.state.RowField;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Withdrawals;
import io.javalin.config.RoutesConfig;
import io.javalin.http.Context;
import io.javalin.http.NotFoundResponse;
import io.javalin.http.ServiceUnavailableResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import org.apache.kafka.common.errors.InterruptException;
import org.jspecify.annotations.Nullable;

/**
 * The dashboard, and the routes that say why. They answer from the topics alone, through an index in a local folder
 * that is brought up to date by each request and touched by nothing else.
 */
public final class InsightRoutes implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofSeconds(30);
    private static final int DEFAULT_PAGE = 10;
    private static final int MAX_PAGE = 200;

    private final Kafka kafka;
    private final ControlView view;
    private final BlobStore blobStore;
    private final Path folder;
    private @Nullable InsightQueries answers;
    private int indexedReference;
    // One thread owns the index, so a long first read goes on after its request has given up.
    private final ExecutorService worker = Executors.newSingleThreadExecutor(new ThreadFactoryBuilder()
            .setNameFormat("sluice-insight")
            .setDaemon(true)
            .build());

    public InsightRoutes(Kafka kafka, ControlView view, BlobStore blobStore, Path folder) {
        this.kafka = kafka;
        this.view = view;
        this.blobStore = blobStore;
        this.folder = folder;
    }

    /** Opens the index at the first request, and again at the first after a rescore. */
    private InsightQueries answers() {
        int reference = view.read().reference().getNumber();
        if (answers == null || reference != indexedReference) {
            closeIndex();
            answers = new InsightQueries(
                    view, blobStore, new TopicIndexer(kafka, folder, reference), new Withdrawals(kafka));
            indexedReference = reference;
        }
        return answers;
    }

    private void closeIndex() {
        if (answers != null) {
            answers.close();
            answers = null;
        }
    }

    public void routes(RoutesConfig routes) {
        routes.get("/", ctx -> send(ctx, "text/html; charset=utf-8", Assets.text("index.html")));
        routes.get("/static/{file}", ctx -> {
            String file = ctx.pathParam("file");
            String type = Assets.type(file).orElseThrow(() -> new NotFoundResponse("the dashboard has no such file."));
            send(ctx, type, Assets.text(file));
        });
        routes.get("/v1/candidates/<id>", ctx -> {
            Query.of(ctx);
            String id = ctx.pathParam("id");
            answer(ctx, from -> from.candidate(id));
        });
        routes.get("/v1/targets/{name}/insights", ctx -> {
            String name = Target.checkName(ctx.pathParam("name"));
            Query query = Query.of(ctx, "round", "offset", "limit", "search", "source");
            int round = query.between("round", 0, 1, Integer.MAX_VALUE);
            int offset = query.between("offset", 0, 0, Integer.MAX_VALUE);
            int limit = query.between("limit", DEFAULT_PAGE, 0, MAX_PAGE);
            String search = Objects.requireNonNullElse(ctx.queryParam("search"), "");
            InsightQueries.Page page = new InsightQueries.Page(search, ctx.queryParam("source"), offset, limit);
            answer(ctx, from -> from.target(name, round, page));
        });
        routes.get("/v1/targets/{name}/yields", ctx -> {
            String name = Target.checkName(ctx.pathParam("name"));
            Query.of(ctx, "group_by");
            String named = ctx.queryParam("group_by");
            RowField field = named == null ? null : new RowField(named);
            answer(ctx, from -> from.yields(name, field));
        });
        routes.get("/v1/rejections", ctx -> {
            Query.of(ctx);
            answer(ctx, InsightQueries::rejections);
        });
    }

    public KnownIds describeWithdrawals(Collection<String> ids) {
        return ask(from -> from.describeWithdrawals(ids));
    }

    private void answer(Context ctx, Function<InsightQueries, JsonNode> question) {
        send(ctx, "application/json", ask(question) + "\n");
    }

    private <T> T ask(Function<InsightQueries, T> question) {
        Future<T> answer = worker.submit(() -> question.apply(answers()));
        try {
            return answer.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
        } catch (TimeoutException e) {
            answer.cancel(false);
            throw new ServiceUnavailableResponse(
                    "this gateway is still reading the topics into its index. Try again shortly.");
        } catch (InterruptedException e) {
            throw new InterruptException(e);
        } catch (ExecutionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
        }
    }

    private static void send(Context ctx, String type, String body) {
        ctx.contentType(type).header("Cache-Control", "no-cache").result(body.getBytes(UTF_8));
    }

    @Override
    public void close() {
        worker.shutdownNow();
        // Closing RocksDB under a thread that still uses it would crash the process.
        if (MoreExecutors.shutdownAndAwaitTermination(worker, Duration.ofSeconds(10))) {
            closeIndex();
        }
    }
}
