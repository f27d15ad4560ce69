package dev.sluice.service.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.io.Resources;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.service.api.Api;
import dev.sluice.service.backup.BackupWriter;
import dev.sluice.service.explain.InsightRoutes;
import dev.sluice.service.http.Access;
import dev.sluice.service.http.Bulkhead;
import dev.sluice.service.http.FileQuery;
import dev.sluice.service.http.HttpServer;
import dev.sluice.service.http.Query;
import dev.sluice.service.http.RequestBody;
import dev.sluice.service.http.Transfer;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.GivenStore;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import io.javalin.config.RoutesConfig;
import io.javalin.http.Context;
import io.javalin.http.HttpResponseException;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.KafkaProducer;

/** The API. It keeps nothing but views of topics, so any gateway can answer any request. */
public final class Gateway implements AutoCloseable {
    private static final Duration UPLOAD_WAIT = Duration.ofSeconds(30);

    private final RequestBody bodies = new RequestBody(Runtime.getRuntime().maxMemory(), UPLOAD_WAIT, UPLOAD_WAIT);
    // For the finite reads of a topic. Event streams have bulkheads of their own.
    private final Bulkhead downloads =
            new Bulkhead(32, 503, "this gateway is busy with other downloads. Try again shortly.");
    private final ColumnMapping columns;
    private final Admin admin;
    private final ControlView view;
    private final BlobStore blobStore;
    private final KafkaProducer<String, byte[]> producer;
    private final Intake intake;
    private final GivenUploads uploads;
    private final Targets targets;
    private final StatusReader statuses;
    private final Backpressure backpressure;
    private final AdmissionRoutes admissions;
    private final Retention retention;
    private final BackupRoute backups;
    private final ScoresRoute scores;
    private final SearchRoute search;
    private final TimedScrape metrics;
    private final InsightRoutes insights;
    private final Withdrawals withdrawn;
    private final WithdrawalRoutes withdrawals;

    /** {@code localProblem} says why a stage in this process is not running, if one is not. */
    public Gateway(
            Kafka kafka,
            Topics topics,
            IntakeLimits limits,
            ColumnMapping columns,
            Path folder,
            Supplier<Optional<String>> localProblem) {
        this.columns = columns;
        admin = kafka.admin();
        view = new ControlView(kafka);
        blobStore = new BlobStore(kafka);
        withdrawn = new Withdrawals(kafka);
        producer = kafka.producer();
        intake = new Intake(kafka, producer);
        uploads = new GivenUploads(view, blobStore, producer);
        targets = new Targets(kafka, topics, view, producer, intake, uploads);
        insights = new InsightRoutes(kafka, view, blobStore, folder);
        IngestLag lag = new IngestLag(kafka, admin, topics.partitions());
        statuses = new StatusReader(kafka, blobStore, lag, withdrawn, localProblem);
        backpressure = new Backpressure(kafka, admin, view, lag, limits);
        // Prometheus gives up after 10 s.
        metrics = new TimedScrape(
                () -> Metrics.scrape(statuses.status(view.read()), backpressure), Duration.ofSeconds(8));
        admissions = new AdmissionRoutes(kafka, view, withdrawn, statuses, downloads);
        backups =
                new BackupRoute(new BackupWriter(kafka, topics.partitions(), view, blobStore, withdrawn), lag, targets);
        scores = new ScoresRoute(kafka, view, blobStore, withdrawn, statuses);
        search = new SearchRoute(kafka, withdrawn, downloads);
        retention = new Retention(kafka, admin, view, blobStore, producer, backpressure);
        withdrawals = new WithdrawalRoutes(kafka, producer, withdrawn, insights, targets, () -> lag.rows(view.read()));
    }

    /** Withdraws the stored rows that copy one of these test questions. {@code checked} is a file that it keeps. */
    public void exclude(List<Example> questions, Path checked, Runnable checkAlive, Progress progress)
            throws IOException, InterruptedException {
        new StoredCopies(withdrawals.kafka(), view, withdrawn, checked, checkAlive)
                .find(questions, withdrawals::publish, progress);
    }

    public void routes(RoutesConfig routes) {
        routes.post("/v1/candidates", ctx -> {
            FileQuery file = FileQuery.of(FileQuery.check(ctx), columns);
            HttpServer.json(ctx, 202, bodies.read(ctx, backpressure::checkRoom, body -> intake.accept(body, file)));
        });
        routes.post("/v1/preview", ctx -> {
            FileQuery file = FileQuery.of(FileQuery.check(ctx), columns);
            HttpServer.json(ctx, 200, bodies.read(ctx, () -> {}, body -> Preview.of(body, file)));
        });
        routes.get("/v1/search", search::serve);
        routes.get("/v1/candidates", ctx -> {
            Query.of(ctx);
            try (Transfer transfer = downloads.enter(ctx)) {
                ctx.contentType(Api.JSON_LINES);
                intake.writeKept(transfer::write, withdrawn.refresh());
            }
        });
        routes.delete("/v1/candidates/<id>", ctx -> {
            Query.of(ctx);
            withdrawals.withdraw(Set.of(ctx.pathParam("id")));
            ctx.status(204);
        });
        routes.post("/v1/withdrawals", ctx -> {
            Query.of(ctx);
            int fresh = withdrawals.withdraw(bodies.read(ctx, () -> {}, WithdrawalRoutes::ids));
            HttpServer.json(ctx, 200, Json.object().put("withdrawn", fresh));
        });
        routes.get("/v1/withdrawals", new WithdrawalFeed(withdrawn, downloads)::serve);
        routes.get("/v1/targets", ctx -> {
            Query.of(ctx);
            HttpServer.json(ctx, 200, statuses.targets(view.read()));
        });
        routes.get("/v1/targets/{name}", ctx -> {
            Query.of(ctx);
            target(ctx, 200);
        });
        routes.put("/v1/targets/{name}", ctx -> {
            TargetRequest request = bodies.read(ctx, () -> {}, body -> TargetRequest.of(ctx, body, columns));
            target(ctx, targets.put(ctx.pathParam("name"), request) ? 201 : 200);
        });
        routes.patch("/v1/targets/{name}", this::update);
        routes.post("/v1/targets/{name}/update", this::update); // Java's HttpURLConnection has no PATCH.
        routes.delete("/v1/targets/{name}", ctx -> {
            Query.of(ctx);
            targets.remove(ctx.pathParam("name"));
            ctx.status(204);
        });
        routes.post("/v1/targets/{name}/flush", ctx -> {
            boolean earned = Boolean.TRUE.equals(Query.of(ctx, "earned").flag("earned"));
            targets.flush(ctx.pathParam("name"), earned);
            target(ctx, 202);
        });
        routes.get("/v1/targets/{name}/examples", ctx -> {
            Query.of(ctx);
            Access.checkFullToken(ctx, "read a target's examples");
            HttpServer.json(ctx, 200, examples(Targets.find(view.read(), ctx.pathParam("name"))));
        });
        routes.post("/v1/targets/{name}/given", this::uploadGiven);
        routes.get("/v1/targets/{name}/given", this::downloadGiven);
        routes.get("/v1/targets/{name}/admissions", admissions::admissions);
        routes.get("/v1/targets/{name}/selection", admissions::selection);
        routes.get("/v1/targets/{name}/scores", scores::serve);
        routes.get("/v1/backup", backups::serve);
        routes.get("/v1/status", ctx -> {
            Query.of(ctx);
            HttpServer.json(ctx, 200, statuses.status(view.read()));
        });
        // Outside /v1 parameters are ignored, since a scraper or a probe may be set to add its own.
        Metrics.route(routes, metrics::get);
        routes.get("/openapi.json", ctx -> HttpServer.json(ctx, 200, openApi()));
        insights.routes(routes);
    }

    /** Adds or updates the targets of a targets file. */
    public void declare(Map<String, TargetRequest> declared) throws InterruptedException {
        for (Map.Entry<String, TargetRequest> target : declared.entrySet()) {
            try {
                targets.declare(target.getKey(), target.getValue());
            } catch (HttpResponseException e) {
                throw new InputException("--targets: " + e.getMessage(), e);
            }
        }
    }

    /** Why this gateway cannot do its work, if it cannot. */
    public Optional<String> problem() {
        return retention.problem();
    }

    /** Throws if a part of the gateway has stopped for good. */
    public void checkAlive() {
        retention.checkAlive();
    }

    private void target(Context ctx, int status) {
        ControlView.Snapshot now = view.read();
        Target target = Targets.find(now, ctx.pathParam("name"));
        HttpServer.json(ctx, status, statuses.target(now, target));
    }

    private void update(Context ctx) throws IOException, InterruptedException {
        targets.revise(ctx.pathParam("name"), bodies.read(ctx, () -> {}, body -> TargetRequest.of(ctx, body, columns)));
        target(ctx, 200);
    }

    private void uploadGiven(Context ctx) throws IOException, InterruptedException {
        FileQuery file = FileQuery.of(FileQuery.check(ctx), columns);
        String name = ctx.pathParam("name");
        HttpServer.json(ctx, 200, bodies.read(ctx, backpressure::checkDisk, body -> uploads.accept(name, body, file)));
    }

    private void downloadGiven(Context ctx) throws IOException, InterruptedException {
        Query.of(ctx);
        Access.checkFullToken(ctx, "read a target's given rows");
        Target target = Targets.find(view.read(), ctx.pathParam("name"));
        Predicate<Example> isKept = withdrawn.refresh().texts().negate();
        try (Transfer transfer = downloads.enter(ctx)) {
            ctx.contentType(Api.JSON_LINES);
            for (List<Example> batch : new GivenStore(blobStore).batches(target)) {
                batch.stream().filter(isKept).forEach(row -> transfer.write(row.toJson() + "\n"));
            }
        }
    }

    private static JsonNode examples(Target target) {
        ArrayNode parts = Json.MAPPER.createArrayNode();
        target.parts()
                .forEach(part -> parts.addObject()
                        .put("name", part.name())
                        .put("weight", part.weight())
                        .putArray("examples")
                        .addAll(part.examples().stream().map(Example::toJson).toList()));
        return parts;
    }

    private static JsonNode openApi() throws IOException {
        JsonNode spec = resource(Gateway.class, "openapi.json");
        spec.withObjectProperty("paths").setAll((ObjectNode) resource(InsightRoutes.class, "paths.json"));
        return spec;
    }

    private static JsonNode resource(Class<?> beside, String name) throws IOException {
        return Json.parse(Resources.toString(Resources.getResource(beside, name), UTF_8));
    }

    @Override
    public void close() {
        metrics.close();
        insights.close();
        retention.close();
        targets.close();
        producer.close(Duration.ofSeconds(10));
        admin.close(Duration.ofSeconds(5));
        blobStore.close();
        withdrawn.close();
        view.close();
    }
}
