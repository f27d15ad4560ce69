package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.sluice.app.client.Client;
import dev.sluice.selector.Accumulator;
import dev.sluice.state.Json;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Works out from a service's topics what a held target must admit next. */
record GreedyOracle(Kafka kafka, String name) {
    /** The shifts that the topic holds, of any reference. */
    static List<Proto.Envelope> shifts(Kafka kafka) {
        List<Proto.Envelope> shifts = new ArrayList<>();
        Cursor.readEnvelopes(kafka, Topics.SHIFTS, shifts::add);
        shifts.removeIf(record -> !record.hasShift());
        return shifts;
    }

    /** Checks the admissions after {@code earlier}, and the estimate. {@code out} has the ids that must take no part. */
    void checkGoesOnGreedily(Client client, int earlier, Set<String> out) {
        List<String> ids = client.admissions(name, 0).stream()
                .map(line -> Json.parse(line).get("id").asText())
                .toList();
        try (ControlView view = new ControlView(kafka);
                BlobStore blobs = new BlobStore(kafka)) {
            Target target = view.read().targets().get(name);
            Summary summary = blobs.summary(target.versionKey());
            Map<String, Scored> open = new HashMap<>();
            shifts(kafka).stream()
                    .filter(record ->
                            record.getReferenceNumber() == target.version().reference())
                    .map(record -> summary.score(Wire.decode(record.getShift())))
                    .filter(row -> !out.contains(row.id()))
                    .forEach(row -> open.putIfAbsent(row.id(), row));
            Accumulator selection = new Accumulator(target.settings(), summary.start());
            double estimate = 0;
            for (int rank = 0; rank < ids.size(); rank++) {
                if (rank >= earlier) {
                    Scored best = Collections.min(
                            open.values(),
                            Comparator.comparingDouble(
                                    row -> selection.marginal(row).total()));
                    assertThat(ids.get(rank)).as("rank %d", rank + 1).isEqualTo(best.id());
                }
                Scored row = open.remove(ids.get(rank));
                estimate += row == null ? 0 : selection.add(row).total();
            }
            assertThat(ids).hasSizeGreaterThan(earlier).doesNotHaveDuplicates();
            assertThat(client.target(name).get("estimate").asDouble()).isCloseTo(estimate, withinPercentage(0.1));
            assertThat(client.get("/v1/targets/" + name + "/insights")
                            .get("estimate")
                            .asDouble())
                    .isCloseTo(estimate, withinPercentage(0.1));
        }
    }

    /** How many rows each rescore set out to score apart from the new ones. */
    static List<Long> rescoredRows(Kafka kafka) {
        List<Long> rows = new ArrayList<>();
        Cursor.readAll(kafka, Topics.TARGETS, record -> {
            if (ControlView.REFERENCE.equals(record.key())) {
                Proto.CurrentReference reference = Wire.open(record.value()).getCurrentReference();
                if (reference.getRescoreEndsList().stream().anyMatch(end -> end > 0)) {
                    rows.add(reference.getRescoreRows());
                }
            }
        });
        return rows;
    }
}
