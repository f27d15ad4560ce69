package dev.sluice.service.gateway;

import dev.sluice.service.backup.BackupWriter;
import dev.sluice.service.http.Access;
import dev.sluice.service.http.Bulkhead;
import dev.sluice.service.http.Query;
import dev.sluice.service.http.Transfer;
import dev.sluice.state.kafka.ControlView;
import io.javalin.http.Context;
import io.javalin.http.ServiceUnavailableResponse;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.function.Predicate;

/** Serves a backup, once the stages have taken in all that was acknowledged before it was asked for. */
final class BackupRoute {
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private final BackupWriter writer;
    private final IngestLag lag;
    private final Targets targets;

    // A backup holds every id, and the reference, in memory.
    private final Bulkhead one = new Bulkhead(
            1, Duration.ofSeconds(30), Duration.ofSeconds(1), 429, "this gateway is making another backup.");

    BackupRoute(BackupWriter writer, IngestLag lag, Targets targets) {
        this.writer = writer;
        this.lag = lag;
        this.targets = targets;
    }

    void serve(Context ctx) throws IOException, InterruptedException {
        Access.checkFullToken(ctx, "take a backup");
        Query.of(ctx);
        try (Transfer transfer = one.enter(ctx)) {
            int withdrawals = writer.withdrawals().refresh().size();
            ControlView.Snapshot settled = awaitSettled(withdrawals);
            ctx.contentType("application/octet-stream");
            writer.write(settled, withdrawals, transfer.output());
        }
    }

    private ControlView.Snapshot awaitSettled(int withdrawals) throws InterruptedException {
        Predicate<ControlView.Snapshot> ingested = lag.mark();
        targets.alertSelector();
        for (Instant deadline = Instant.now().plus(PATIENCE); Instant.now().isBefore(deadline); Thread.sleep(250)) {
            ControlView.Snapshot now = writer.view().read();
            if (ingested.test(now) && BackupWriter.isSettled(now, withdrawals)) {
                return now;
            }
        }
        throw new ServiceUnavailableResponse(
                "ingest or the selector is too far behind for a backup. 'sluice status' shows how far; try again.");
    }
}
