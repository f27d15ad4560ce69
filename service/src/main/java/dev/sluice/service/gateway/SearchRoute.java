package dev.sluice.service.gateway;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.report.AdmissionFilter;
import dev.sluice.report.Excerpt;
import dev.sluice.service.http.Bulkhead;
import dev.sluice.service.http.Query;
import dev.sluice.service.http.Transfer;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import io.javalin.http.Context;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/** Finds candidates by a phrase of their text or id. No index holds their text, so it reads their topic. */
record SearchRoute(Kafka kafka, Withdrawals withdrawals, Bulkhead downloads) {
    private static final int MOST_MATCHES = 20;

    void serve(Context ctx) throws IOException, InterruptedException {
        Query.of(ctx, "text");
        String text = ctx.queryParam("text");
        if (text == null || text.isBlank()) {
            throw new InputException("give the phrase to look for, as ?text=PHRASE.");
        }
        AdmissionFilter filter = new AdmissionFilter(text);
        try (Transfer transfer = downloads.enter(ctx)) {
            Withdrawals withdrawn = withdrawals.refresh();
            List<Example> found = first(MOST_MATCHES + 1, row -> filter.matches(row) && !withdrawn.contains(row.id()));
            ObjectNode json = Json.object().put("more", found.size() > MOST_MATCHES);
            found.stream().limit(MOST_MATCHES).map(Excerpt::label).forEach(json.putArray("matches")::add);
            ctx.contentType("application/json");
            transfer.write(json + "\n");
        }
    }

    private List<Example> first(int wanted, Predicate<Example> matches) {
        List<Example> found = new ArrayList<>();
        for (int partition = 0, count = 1; partition < count && found.size() < wanted; partition++) {
            try (Cursor cursor = new Cursor(kafka, Topics.CANDIDATES, partition)) {
                cursor.readWhile(record -> {
                    Envelope envelope = Wire.openOrSkip(record.value(), record.topic());
                    Example row = envelope.hasCandidate() ? Wire.decode(envelope.getCandidate()) : null;
                    if (row != null && matches.test(row)) {
                        found.add(row);
                    }
                    return found.size() < wanted;
                });
                count = cursor.partitions();
            }
        }
        return found;
    }
}
