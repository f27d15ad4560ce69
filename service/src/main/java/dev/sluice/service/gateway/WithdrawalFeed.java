package dev.sluice.service.gateway;

import dev.sluice.service.api.Api;
import dev.sluice.service.http.Bulkhead;
import dev.sluice.service.http.EventStream;
import dev.sluice.service.http.Query;
import dev.sluice.service.http.ResumePoint;
import dev.sluice.service.http.Transfer;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto;
import io.javalin.http.ConflictResponse;
import io.javalin.http.Context;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;

/** The route that tells subscribers which rows were taken back. */
final class WithdrawalFeed {
    private static final Duration POLL = Duration.ofMillis(500);
    private static final int MOST_STREAMS = 64;

    private final Withdrawals withdrawals;
    private final Bulkhead downloads;
    private final Bulkhead streams = new Bulkhead(
            MOST_STREAMS,
            503,
            "this gateway has " + MOST_STREAMS + " streams of withdrawals already. Read their topic, or try again.");

    WithdrawalFeed(Withdrawals withdrawals, Bulkhead downloads) {
        this.withdrawals = withdrawals;
        this.downloads = downloads;
    }

    void serve(Context ctx) throws IOException, InterruptedException {
        Query query = Query.of(ctx, "after", "limit");
        long after = ResumePoint.of(query).after();
        long limit = Objects.requireNonNullElse(query.count("limit"), Long.MAX_VALUE);
        if (after > withdrawals.refresh().size()) {
            throw new ConflictResponse(
                    "there is no withdrawal " + after + ". If that number is from before a restore, or from another"
                            + " service, read again from the start.");
        }
        boolean live = EventStream.isWanted(ctx);
        try (Transfer transfer = (live ? streams : downloads).enter(ctx)) {
            if (live) {
                follow(new EventStream(ctx, transfer), after, limit);
                return;
            }
            ctx.contentType(Api.JSON_LINES);
            for (Proto.Withdrawal withdrawal : withdrawals.after(after, limit)) {
                transfer.write(json(++after, withdrawal) + "\n");
            }
        }
    }

    private void follow(EventStream events, long after, long limit) throws InterruptedException {
        long sent = 0;
        while (sent < limit) {
            List<Proto.Withdrawal> next = withdrawals.refresh().after(after + sent, limit - sent);
            for (Proto.Withdrawal withdrawal : next) {
                sent++;
                events.event(after + sent, json(after + sent, withdrawal));
            }
            if (next.isEmpty()) {
                Thread.sleep(POLL.toMillis());
                events.heartbeat(POLL);
            }
            events.flush();
        }
    }

    private static String json(long sequence, Proto.Withdrawal withdrawal) {
        return Json.object()
                .put("sequence", sequence)
                .put("id", withdrawal.getId())
                .toString();
    }
}
