package dev.sluice.bench.service;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.sluice.state.Json;
import dev.sluice.state.Shift;
import dev.sluice.state.Summary;
import dev.sluice.state.Target;
import dev.sluice.state.Vectors;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Shelf;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.KafkaConsumer;

/** Reads the topics of a settled service, and says which of its promises are broken. */
final class Checker {
    private static final String CHANGELOG = "sluice-selector-targets-changelog";

    private final Kafka kafka;
    private final String name;
    private List<String> published = List.of();
    private final Multiset<String> sent = HashMultiset.create();
    private int rescored;

    Checker(Kafka kafka, String target) {
        this.kafka = kafka;
        this.name = target;
    }

    /** How many times the scorer has done a row again. */
    int rescored() {
        return rescored;
    }

    /** Counts an attempt to send a row, whether or not it is answered. */
    void sending(String id) {
        sent.add(id);
    }

    /** Remembers what a subscriber was given. */
    void witness(List<String> admissions) {
        published = admissions;
    }

    List<String> broken(Set<String> acknowledged, List<String> admissions) {
        List<String> broken = new ArrayList<>();
        Map<String, Shift> shifts = checkOutcomes(acknowledged, broken);
        List<JsonNode> parsed = admissions.stream().map(Json::parse).toList();
        List<String> ids =
                parsed.stream().map(admission -> admission.path("id").asText()).toList();
        if (!IntStream.range(0, parsed.size())
                        .allMatch(i -> parsed.get(i).path("rank").asInt() == i + 1)
                || Set.copyOf(ids).size() < ids.size()) {
            broken.add("the admissions have a gap or a repeat");
        }
        if (admissions.size() < published.size()
                || !admissions.subList(0, published.size()).equals(published)) {
            broken.add("a published admission has changed");
        }
        try (Board board = new Board(kafka);
                Shelf shelf = new Shelf(kafka);
                Withdrawals withdrawals = new Withdrawals(kafka)) {
            withdrawals.refresh();
            Board.Snapshot now = board.read();
            Target target = requireNonNull(now.targets().get(name));
            if (now.standing(target).getSeen() != shifts.size()) {
                broken.add("the target has seen " + now.standing(target).getSeen() + " of " + shifts.size()
                        + " candidates");
            }
            if (!ids.isEmpty()
                    && !isSumOver(
                            storedW(target),
                            ids.stream()
                                    .filter(id -> !withdrawals.contains(id))
                                    .map(id -> requireNonNull(shifts.get(id)))
                                    .toList(),
                            shelf.summary(target.key()))) {
                broken.add("w is not the sum over the admissions that stand");
            }
        }
        witness(admissions);
        return broken;
    }

    private Map<String, Shift> checkOutcomes(Set<String> acknowledged, List<String> broken) {
        Multiset<String> candidates = HashMultiset.create();
        Multiset<String> outcomes = HashMultiset.create();
        Multiset<String> duplicates = HashMultiset.create();
        Map<String, Shift> shifts = new HashMap<>();
        rescored = 0;
        read(Topics.CANDIDATES, (key, value) -> {
            if (acknowledged.contains(key)) {
                candidates.add(key);
            }
        });
        read(Topics.SHIFTS, (key, value) -> {
            if (acknowledged.contains(key)
                    && Wire.open(value).hasShift()
                    && shifts.put(key, Wire.decode(Wire.open(value).getShift())) != null) {
                rescored++;
            }
        });
        outcomes.addAll(shifts.keySet());
        read(Topics.REJECTED, (key, value) -> {
            if (acknowledged.contains(key)) {
                boolean duplicate = Json.parse(new String(value, UTF_8))
                        .path("reason")
                        .asText()
                        .equals("duplicate");
                (duplicate ? duplicates : outcomes).add(key);
            }
        });
        // A request that is sent again makes duplicates, which are rows of their own. Any more come of a replay.
        if (duplicates.stream().anyMatch(id -> duplicates.count(id) >= sent.count(id))) {
            broken.add("rows were rejected as duplicates more often than they were sent again");
        }
        long wrong = acknowledged.stream()
                .filter(id -> candidates.count(id) != 1 || outcomes.count(id) != 1)
                .count();
        if (wrong > 0) {
            broken.add(wrong + " acknowledged rows do not have exactly one outcome");
        }
        return shifts;
    }

    private float[] storedW(Target target) {
        List<byte[]> versions = new ArrayList<>();
        read(CHANGELOG, (key, value) -> {
            if (key.equals("w/" + target.key())) {
                versions.add(value);
            }
        });
        return versions.isEmpty()
                ? new float[0]
                : Wire.decode(Wire.open(versions.get(versions.size() - 1)).getAccumulator());
    }

    private static boolean isSumOver(float[] w, List<Shift> admitted, Summary summary) {
        float[] sum = new float[summary.gradient().length];
        admitted.forEach(shift -> Vectors.addTo(sum, shift.vector()));
        float[] expected = summary.curvature().times(sum);
        return w.length == expected.length
                && IntStream.range(0, w.length)
                                .mapToDouble(i -> Math.pow(w[i] - expected[i], 2))
                                .sum()
                        < 1e-8 * Vectors.dot(expected, expected);
    }

    private void read(String topic, BiConsumer<String, byte[]> reader) {
        try (KafkaConsumer<String, byte[]> consumer = kafka.consumer()) {
            for (int partition = 0; partition < consumer.partitionsFor(topic).size(); partition++) {
                try (Cursor cursor = new Cursor(kafka, topic, partition)) {
                    cursor.readToEnd(record -> reader.accept(String.valueOf(record.key()), record.value()));
                }
            }
        }
    }
}
