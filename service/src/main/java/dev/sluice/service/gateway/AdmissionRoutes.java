package dev.sluice.service.gateway;

import com.google.common.base.Suppliers;
import dev.sluice.ingest.RowFormat;
import dev.sluice.ingest.RowWriter;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.service.api.Api;
import dev.sluice.service.http.Bulkhead;
import dev.sluice.service.http.EventStream;
import dev.sluice.service.http.Query;
import dev.sluice.service.http.ResumePoint;
import dev.sluice.service.http.Transfer;
import dev.sluice.state.Example;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.AdmittedStarts;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Withdrawals;
import io.javalin.http.ConflictResponse;
import io.javalin.http.Context;
import io.javalin.http.GoneResponse;
import io.javalin.http.HttpResponseException;
import io.javalin.http.NotFoundResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.jspecify.annotations.Nullable;

/** The routes that read a target's admissions. Each reader has a thread and a consumer, so a slow one delays nobody. */
final class AdmissionRoutes {
    private static final int EVERY_ROUND = 0;
    private static final int MOST_STREAMS = 128;
    private static final Duration HEARTBEAT = Duration.ofSeconds(2);

    /** A reader that has stopped reading holds its last fetch, and the next. */
    private static final Map<String, String> SMALL_FETCHES =
            Map.of(ConsumerConfig.MAX_PARTITION_FETCH_BYTES_CONFIG, String.valueOf(128 << 10));

    /** The broker answers as soon as there is a record, so this only makes an idle stream cheap. */
    private static final Map<String, String> LONG_FETCHES = Map.of(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, "1000");

    /** A conversion holds each row about three times over, so one runs at a time. */
    private static final long MAX_CONVERTED_CHARACTERS = Runtime.getRuntime().maxMemory() / 32;

    private final Kafka kafka;
    private final ControlView view;
    private final Withdrawals withdrawals;
    private final StatusReader statuses;
    private final Supplier<ControlView.Snapshot> recent;
    private final Bulkhead downloads;
    private final Bulkhead streams = new Bulkhead(
            MOST_STREAMS,
            503,
            "this gateway has " + MOST_STREAMS
                    + " streams of admissions already. Read the target's topic, or try again.");
    private final Object converting = new Object();

    AdmissionRoutes(Kafka kafka, ControlView view, Withdrawals withdrawals, StatusReader statuses, Bulkhead downloads) {
        this.kafka = kafka.with(SMALL_FETCHES);
        this.view = view;
        this.withdrawals = withdrawals;
        this.statuses = statuses;
        this.downloads = downloads;
        recent = Suppliers.memoizeWithExpiration(view::read, Duration.ofMillis(250));
    }

    void admissions(Context ctx) throws IOException, InterruptedException {
        Query query = Query.of(ctx, "after", "limit", "generation");
        ResumePoint from = ResumePoint.of(query);
        long limit = Objects.requireNonNullElse(query.count("limit"), Long.MAX_VALUE);
        ControlView.Snapshot now = view.read();
        Target target = find(ctx, now, from.generation());
        requireUnambiguous(from, now, target);
        boolean live = EventStream.isWanted(ctx);
        try (Transfer transfer = (live ? streams : downloads).enter(ctx);
                Subscription subscription = new Subscription(
                        live ? kafka.with(LONG_FETCHES) : kafka, now, target, withdrawals, from.after(), limit)) {
            if (!subscription.seek()) {
                checkExists(target);
                throw new ConflictResponse(
                        "target " + target.name() + " has not published rank " + from.after() + ". If that rank is from"
                                + " an earlier target of this name, or from before a restore, read again from the start.");
            }
            if (live) {
                follow(ctx, target, subscription, new EventStream(ctx, transfer));
            } else {
                ctx.contentType(Api.JSON_LINES);
                subscription.readToEnd(next -> transfer.write(next.json() + "\n"));
                checkExists(target);
            }
        }
    }

    /** Each admission takes an offset, so no earlier target of this name has a rank above the present one's first offset. */
    private static void requireUnambiguous(ResumePoint from, ControlView.Snapshot now, Target target) {
        if (from.generation() == null && from.after() > 0 && from.after() <= AdmittedStarts.of(now, target.name())) {
            throw new ConflictResponse(
                    "rank %d may be that of an earlier target %s, which was removed. Read from the start or, if the rank is the present target's, give its generation, which is %d."
                            .formatted(from.after(), target.name(), target.generation()));
        }
    }

    /** Until the limit, the reader leaves or the target does. */
    private void follow(Context ctx, Target target, Subscription subscription, EventStream events) {
        // An event's id is a bare rank. A browser resumes by itself, so it is also given one that names the generation.
        boolean browser = ctx.header("Sec-Fetch-Dest") != null;
        while (!subscription.isAtLimit()) {
            boolean any = subscription.poll(HEARTBEAT, next -> {
                events.event(subscription.rank(), next.json());
                if (browser) {
                    events.resumeAt(new ResumePoint(subscription.rank(), target.generation()));
                }
            });
            if (!any) {
                events.heartbeat(HEARTBEAT);
            }
            events.flush();
            if (subscription.isReplaced() || !(shows(recent.get(), target) || shows(view.read(), target))) {
                events.resumeAt(new ResumePoint(subscription.rank(), target.generation()));
                events.flush();
                return;
            }
        }
    }

    void selection(Context ctx) throws IOException, InterruptedException {
        Query query = Query.of(ctx, "round", "format", "generation");
        int round = query.between("round", EVERY_ROUND, 1, Integer.MAX_VALUE);
        String named = ctx.queryParam("format");
        RowFormat format = named == null ? null : SelectionFile.format(named);
        ControlView.Snapshot now = view.read();
        Target target = find(ctx, now, query.count("generation"));
        statuses.target(now, target).whyNoSelection().ifPresent(why -> {
            throw new ConflictResponse(why);
        });
        try (Transfer transfer = downloads.enter(ctx)) {
            if (format == null) {
                ctx.contentType(Api.JSON_LINES)
                        .header("Content-Disposition", "attachment; filename=\"" + target.name() + ".jsonl\"");
                Function<Example, String> line = new RowWriter(FileLayout.LINES, RowFormat.ORIGINAL).speller();
                select(now, target, round, row -> transfer.write(line.apply(row) + "\n"));
                return;
            }
            try (SelectionFile file = new SelectionFile(format, MAX_CONVERTED_CHARACTERS)) {
                synchronized (converting) {
                    select(now, target, round, file::add);
                    file.write();
                }
                file.send(ctx, target.name(), transfer.output());
            }
        }
    }

    private void select(ControlView.Snapshot now, Target target, int round, Consumer<Example> into) {
        // The topic can show a round a moment before the target's state does.
        AtomicInteger reached =
                new AtomicInteger(Math.max(1, now.targetState(target).getRound()));
        try (Subscription subscription = new Subscription(kafka, now, target, withdrawals, 0, Long.MAX_VALUE)) {
            subscription.readToEnd(next -> {
                reached.accumulateAndGet(next.admission().round(), Math::max);
                if (!next.isWithdrawn()
                        && (round == EVERY_ROUND || next.admission().round() == round)) {
                    into.accept(next.admission().example());
                }
            });
        }
        checkExists(target);
        if (round > reached.get()) {
            throw new NotFoundResponse("target " + target.name() + " has not reached round " + round
                    + ". It is in round " + reached + ".");
        }
    }

    /** The target that the path names, if it is of the generation that the reader asks for. */
    private static Target find(Context ctx, ControlView.Snapshot now, @Nullable Long generation) {
        String name = Target.checkName(ctx.pathParam("name"));
        if (generation != null && generation > 0 && generation < Targets.nextGeneration(now, name)) {
            throw removed(name, generation);
        }
        Target target = Targets.find(now, name);
        if (generation != null && generation != target.generation()) {
            throw new ConflictResponse("target " + name + " is of generation " + target.generation()
                    + ", and has never had generation " + generation + " in this service. Read it from the start.");
        }
        ctx.header(Api.GENERATION_HEADER, String.valueOf(target.generation()));
        return target;
    }

    /** A new target empties the topic of its name, so a read is whole only if its target has outlasted it. */
    private void checkExists(Target target) {
        if (!shows(view.read(), target)) {
            throw removed(target.name(), target.generation());
        }
    }

    private static boolean shows(ControlView.Snapshot snapshot, Target target) {
        Target now = snapshot.targets().get(target.name());
        return now != null && now.generation() == target.generation();
    }

    private static HttpResponseException removed(String name, long generation) {
        return new GoneResponse("target " + name + " (generation " + generation
                + ") was removed. A later target of that name has" + " ranks of its own, so read it from the start.");
    }
}
