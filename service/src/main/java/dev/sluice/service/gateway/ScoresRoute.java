package dev.sluice.service.gateway;

import dev.sluice.report.scores.ScoresFile;
import dev.sluice.service.http.Bulkhead;
import dev.sluice.service.http.Query;
import dev.sluice.service.http.Transfer;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Withdrawals;
import io.javalin.http.ConflictResponse;
import io.javalin.http.Context;
import io.javalin.http.ServiceUnavailableResponse;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Serves every row's scores for one target, as Parquet. It reads the topics once, and holds ids but no rows. */
final class ScoresRoute {
    private final Kafka kafka;
    private final ControlView view;
    private final BlobStore blobStore;
    private final Withdrawals withdrawals;
    private final StatusReader statuses;

    // Each download holds every id, and its target's H_f, in memory.
    private final Bulkhead few =
            new Bulkhead(2, 503, "this gateway is busy with other downloads of scores. Try again shortly.");

    ScoresRoute(Kafka kafka, ControlView view, BlobStore blobStore, Withdrawals withdrawals, StatusReader statuses) {
        this.kafka = kafka;
        this.view = view;
        this.blobStore = blobStore;
        this.withdrawals = withdrawals;
        this.statuses = statuses;
    }

    void serve(Context ctx) throws IOException, InterruptedException {
        Query.of(ctx);
        ControlView.Snapshot now = view.read();
        Target target = Targets.find(now, ctx.pathParam("name"));
        statuses.target(now, target).whyNoSelection().ifPresent(why -> {
            throw new ConflictResponse(why);
        });
        if (!blobStore.names().contains(BlobStore.summaryName(target))) {
            throw new ConflictResponse(
                    "target " + target.name() + " has no scores under its present examples and reference yet."
                            + " 'sluice status' says what it waits for.");
        }
        try (Transfer transfer = few.enter(ctx)) {
            TopicScores scores = new TopicScores(
                    kafka, target, blobStore.summary(target.versionKey()), ranks(now, target), withdrawals.refresh());
            ctx.contentType("application/vnd.apache.parquet")
                    .header("Content-Disposition", "attachment; filename=\"" + target.name() + "-scores.parquet\"");
            ScoresFile file = new ScoresFile(transfer.output(), List.of(target.name()));
            scores.read(file::add);
            file.finish();
        }
    }

    private Map<String, Long> ranks(ControlView.Snapshot now, Target target) {
        Map<String, Long> ranks = new HashMap<>();
        try (Subscription subscription = new Subscription(kafka, now, target, withdrawals, 0, Long.MAX_VALUE)) {
            subscription.readToEnd(next ->
                    ranks.put(next.admission().example().id(), next.admission().rank()));
        }
        // A new target empties the topic of its name, so the ranks are whole only if this one has outlasted the read.
        if (Targets.find(view.read(), target.name()).generation() != target.generation()) {
            throw new ServiceUnavailableResponse("target " + target.name() + " has just been added anew. Try again.");
        }
        return ranks;
    }
}
