package dev.sluice.service.gateway;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.protobuf.ByteString;
import dev.sluice.service.api.Api;
import dev.sluice.service.explain.InsightRoutes;
import dev.sluice.service.explain.KnownIds;
import dev.sluice.service.http.JsonBody;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto;
import io.javalin.http.NotFoundResponse;
import io.javalin.http.ServiceUnavailableResponse;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import org.apache.kafka.clients.producer.KafkaProducer;

/**
 * The routes that take rows back.
 *
 * @param unparsed counts the acknowledged rows that ingest has yet to check
 */
record WithdrawalRoutes(
        Kafka kafka,
        KafkaProducer<String, byte[]> producer,
        Withdrawals withdrawals,
        InsightRoutes index,
        Targets targets,
        LongSupplier unparsed) {
    private static final Duration PATIENCE = Duration.ofSeconds(20);
    private static final Duration POLL = Duration.ofMillis(500);
    private static final int DUPLICATES_NAMED = 20;

    static Set<String> ids(ByteString body) {
        String shape = "the body must look like {\"ids\": [\"ID\", ...]}, with up to " + Api.MAX_WITHDRAWALS + " ids.";
        try {
            JsonNode json = JsonBody.parse(body);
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
        publish(fresh);
        return fresh.size();
    }

    void publish(List<Proto.Withdrawal> fresh) {
        fresh.stream()
                .map(withdrawal -> producer.send(Withdrawals.record(kafka, withdrawal)))
                .toList()
                .forEach(Kafka::join);
        withdrawals.refresh(); // For the downloads that are under way.
        targets.alertSelector();
    }

    /** A row that was only just acknowledged may not be a candidate yet. */
    private List<Proto.Withdrawal> describe(List<String> ids) throws InterruptedException {
        Instant deadline = Instant.now().plus(PATIENCE);
        while (true) {
            boolean allRead = unparsed.getAsLong() == 0;
            KnownIds known = index.describeWithdrawals(ids);
            Set<String> unknown = new LinkedHashSet<>(ids);
            known.candidates().forEach(withdrawal -> unknown.remove(withdrawal.getId()));
            unknown.removeAll(known.duplicates().keySet());
            if (unknown.isEmpty()) {
                checkNoTextStays(known.duplicates(), Set.copyOf(ids));
                return known.candidates();
            }
            String problem = "no candidate has the id '" + unknown.iterator().next() + "', so nothing was withdrawn. ";
            if (allRead) {
                throw new NotFoundResponse(problem + "'sluice inspect FILE' shows the id of each row.");
            }
            if (Instant.now().isAfter(deadline)) {
                throw new ServiceUnavailableResponse(
                        problem + "Some rows are still being read; if it is among them, try again.");
            }
            Thread.sleep(POLL.toMillis());
        }
    }

    /** Nothing is kept under a duplicate's id, so it is as good as withdrawn once the row that it repeats is. */
    private void checkNoTextStays(Map<String, String> duplicates, Set<String> asked) {
        Map<String, String> staying = new LinkedHashMap<>(duplicates);
        staying.values().removeIf(holder -> asked.contains(holder) || withdrawals.contains(holder));
        if (staying.isEmpty()) {
            return;
        }
        String holders = staying.entrySet().stream()
                .limit(DUPLICATES_NAMED)
                .map(duplicate -> "the text of '" + duplicate.getKey() + "' is kept as '" + duplicate.getValue() + "'")
                .collect(Collectors.joining(", "));
        int more = staying.size() - DUPLICATES_NAMED;
        throw new NotFoundResponse(
                "nothing was withdrawn, since a duplicate is kept only under the id that came first: " + holders
                        + (more > 0 ? ", and so on for " + more + " more" : "") + ". Withdraw "
                        + (staying.size() == 1 ? "that id" : "those ids") + " too.",
                Map.of("duplicates", Json.MAPPER.valueToTree(staying).toString()));
    }
}
