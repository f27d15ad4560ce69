package dev.sluice.service.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.service.api.Api;
import dev.sluice.service.explain.InsightRoutes;
import dev.sluice.service.http.EventStream;
import dev.sluice.service.http.HttpProblem;
import dev.sluice.service.http.Query;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto;
import io.javalin.http.Context;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import org.apache.kafka.clients.producer.KafkaProducer;

/** The routes that take rows back, and that tell subscribers which were. */
final class WithdrawalRoutes {
    private static final Duration PATIENCE = Duration.ofSeconds(20);
    private static final Duration POLL = Duration.ofMillis(500);
    private static final int MOST_FOLLOWERS = 64;

    private final Kafka kafka;
    private final KafkaProducer<String, byte[]> producer;
    private final Withdrawals withdrawals;
    private final InsightRoutes index;
    private final Targets targets;
    private final LongSupplier unparsed;
    private final Semaphore followers = new Semaphore(MOST_FOLLOWERS);

    /** {@code unparsed} counts the acknowledged rows that ingest has yet to check. */
    WithdrawalRoutes(
            Kafka kafka,
            KafkaProducer<String, byte[]> producer,
            Withdrawals withdrawals,
            InsightRoutes index,
            Targets targets,
            LongSupplier unparsed) {
        this.kafka = kafka;
        this.producer = producer;
        this.withdrawals = withdrawals;
        this.index = index;
        this.targets = targets;
        this.unparsed = unparsed;
    }

    static Set<String> ids(byte[] body) {
        String shape = "the body must look like {\"ids\": [\"ID\", ...]}, with up to " + Api.MAX_WITHDRAWALS + " ids.";
        try {
            JsonNode json = Json.MAPPER.readTree(body);
            JsonNode ids = json.path("ids");
            if (json.size() != 1
                    || !ids.isArray()
                    || ids.size() > Api.MAX_WITHDRAWALS
                    || !ids.valueStream().allMatch(JsonNode::isTextual)) {
                throw new InputException(shape);
            }
            return ids.valueStream().map(JsonNode::asText).collect(Collectors.toCollection(LinkedHashSet::new));
        } catch (IOException e) {
            throw new InputException(shape, e);
        }
    }

    /** Returns, once they are durable, how many were not withdrawn already. If one id is unknown, none is withdrawn. */
    int withdraw(Set<String> ids) throws InterruptedException {
        withdrawals.refresh();
        List<Proto.Withdrawal> fresh =
                describe(ids.stream().filter(id -> !withdrawals.contains(id)).toList());
        fresh.stream()
                .map(withdrawal -> producer.send(Withdrawals.record(kafka, withdrawal)))
                .toList()
                .forEach(Kafka::join);
        targets.alertSelector();
        for (Instant deadline = Instant.now().plus(PATIENCE); !targets.allWatch(); Thread.sleep(POLL.toMillis())) {
            if (Instant.now().isAfter(deadline)) {
                throw new HttpProblem(
                        503,
                        "the withdrawal is recorded, but a target has a backlog from before the upgrade, and may"
                                + " admit the row until that has drained. It will then take it back. Try again to be sure.");
            }
        }
        return fresh.size();
    }

    /** A row that was only just acknowledged may not be a candidate yet. */
    private List<Proto.Withdrawal> describe(List<String> ids) throws InterruptedException {
        Instant deadline = Instant.now().plus(PATIENCE);
        while (true) {
            boolean allRead = unparsed.getAsLong() == 0;
            List<Proto.Withdrawal> known = index.describeWithdrawals(ids);
            Set<String> unknown = new LinkedHashSet<>(ids);
            known.forEach(withdrawal -> unknown.remove(withdrawal.getId()));
            if (unknown.isEmpty()) {
                return known;
            }
            String problem = "no candidate has the id '" + unknown.iterator().next() + "', so nothing was withdrawn. ";
            if (allRead) {
                throw new HttpProblem(404, problem + "'sluice inspect FILE' shows the id of each row.");
            }
            if (Instant.now().isAfter(deadline)) {
                throw new HttpProblem(503, problem + "Some rows are still being read; if it is among them, try again.");
            }
            Thread.sleep(POLL.toMillis());
        }
    }

    void list(Context ctx) throws InterruptedException {
        Query query = Query.of(ctx, "after", "limit");
        long after = query.resumePoint();
        long limit = Objects.requireNonNullElse(query.count("limit"), Long.MAX_VALUE);
        if (!EventStream.isWanted(ctx)) {
            StringBuilder lines = new StringBuilder();
            for (Proto.Withdrawal withdrawal : withdrawals.refresh().after(after, limit)) {
                lines.append(json(++after, withdrawal)).append('\n');
            }
            ctx.contentType("application/x-ndjson").result(lines.toString().getBytes(UTF_8));
            return;
        }
        if (!followers.tryAcquire()) {
            throw new HttpProblem(
                    503,
                    "this gateway has " + MOST_FOLLOWERS + " readers of withdrawals already. Read the topic "
                            + kafka.name(Topics.WITHDRAWN) + ", or try again.");
        }
        try {
            follow(EventStream.start(ctx).res().getOutputStream(), after, limit);
        } catch (IOException e) {
            throw new HttpProblem(503, "the answer was cut off. Try again.");
        } finally {
            followers.release();
        }
    }

    private void follow(OutputStream out, long after, long limit) throws IOException, InterruptedException {
        long sent = 0;
        while (sent < limit) {
            List<Proto.Withdrawal> next = withdrawals.refresh().after(after + sent, limit - sent);
            for (Proto.Withdrawal withdrawal : next) {
                sent++;
                out.write(EventStream.event(after + sent, json(after + sent, withdrawal))
                        .getBytes(UTF_8));
            }
            out.write(next.isEmpty() ? EventStream.HEARTBEAT.getBytes(UTF_8) : new byte[0]);
            out.flush();
            Thread.sleep(next.isEmpty() ? POLL.toMillis() : 0);
        }
    }

    private static String json(long sequence, Proto.Withdrawal withdrawal) {
        return Json.object()
                .put("sequence", sequence)
                .put("id", withdrawal.getId())
                .toString();
    }
}
