package dev.sluice.service.gateway;

import com.google.common.base.Suppliers;
import dev.sluice.ingest.RowFormat;
import dev.sluice.service.http.EventStream;
import dev.sluice.service.http.HttpProblem;
import dev.sluice.service.http.Query;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import io.javalin.http.Context;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.apache.kafka.common.errors.InterruptException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The routes that read a target's admissions. Each reader has a thread and a consumer, so a slow one delays nobody. */
final class AdmissionRoutes {
    private static final Logger LOG = LoggerFactory.getLogger(AdmissionRoutes.class);
    private static final String JSON_LINES = "application/x-ndjson";

    private static final int EVERY_ROUND = 0;

    /** Leaves threads for every other route. */
    private static final int MOST_READERS = 128;

    /** A conversion holds each row about three times over, so one runs at a time. */
    private static final long MAX_CONVERTED_CHARACTERS = Runtime.getRuntime().maxMemory() / 32;

    private interface Reading {
        void from(Subscription subscription, OutputStream out) throws IOException;
    }

    private final Kafka kafka;
    private final Board board;
    private final Supplier<Board.Snapshot> recent;
    private final Semaphore readers = new Semaphore(MOST_READERS);
    private final Object converting = new Object();

    AdmissionRoutes(Kafka kafka, Board board) {
        this.kafka = kafka;
        this.board = board;
        recent = Suppliers.memoizeWithExpiration(board::read, Duration.ofMillis(250));
    }

    void admissions(Context ctx) {
        Target target = Targets.find(board.read(), ctx.pathParam("name"));
        Query query = Query.of(ctx, "after", "limit");
        long after = query.resumePoint();
        long limit = Objects.requireNonNullElse(query.count("limit"), Long.MAX_VALUE);
        if (EventStream.isWanted(ctx)) {
            EventStream.start(ctx);
            read(ctx, target, after, (subscription, out) -> subscription.writeEvents(out, limit, () -> exists(target)));
        } else {
            read(
                    ctx.contentType(JSON_LINES),
                    target,
                    after,
                    (subscription, out) -> subscription.writeLines(out, limit, Optional::of));
        }
    }

    void selection(Context ctx, Target target, Withdrawals withdrawals) {
        int round = Query.of(ctx, "round", "format").between("round", EVERY_ROUND, 1, Integer.MAX_VALUE);
        Function<String, Optional<Example>> selected = admission -> Optional.of(Admission.fromJson(admission))
                .filter(read -> round == EVERY_ROUND || read.round() == round)
                .map(Admission::example)
                .filter(example -> !withdrawals.contains(example.id()));
        String format = ctx.queryParam("format");
        if (format != null) {
            convert(ctx, target, SelectionFile.format(format), selected);
            return;
        }
        ctx.contentType(JSON_LINES)
                .header("Content-Disposition", "attachment; filename=\"" + target.name() + ".jsonl\"");
        read(
                ctx,
                target,
                0,
                (subscription, out) ->
                        subscription.writeLines(out, Long.MAX_VALUE, selected.andThen(row -> row.map(Example::row))));
    }

    private void convert(Context ctx, Target target, RowFormat format, Function<String, Optional<Example>> selected) {
        read(ctx, target, 0, (subscription, out) -> {
            try (SelectionFile file = new SelectionFile(format, MAX_CONVERTED_CHARACTERS)) {
                synchronized (converting) {
                    subscription.writeLines(out, Long.MAX_VALUE, admission -> {
                        selected.apply(admission).ifPresent(file::add);
                        return Optional.empty();
                    });
                    file.write();
                }
                file.send(ctx, target.name());
            }
        });
    }

    private void read(Context ctx, Target target, long after, Reading reading) {
        if (!readers.tryAcquire()) {
            throw new HttpProblem(
                    503,
                    "this gateway has " + MOST_READERS + " readers already. Read the topic "
                            + kafka.name(Topics.admitted(target.name())) + ", or try again.");
        }
        try (Subscription subscription = new Subscription(kafka, target.name(), after)) {
            reading.from(subscription, ctx.res().getOutputStream());
        } catch (IOException | UncheckedIOException | InterruptException e) {
            LOG.debug("A reader of {} was cut off", target.name(), e);
            throw new HttpProblem(503, "the answer was cut off. Try again.");
        } finally {
            readers.release();
        }
    }

    private boolean exists(Target target) {
        Predicate<Board.Snapshot> shows = snapshot -> {
            Target now = snapshot.targets().get(target.name());
            return now != null && now.generation() == target.generation();
        };
        return shows.test(recent.get()) || shows.test(board.read());
    }
}
