package dev.sluice.bench.service;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.app.client.Client;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import dev.sluice.state.Part;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;

/**
 * What users do during a fault run. There are three targets: a live one, a held one that repeats, and one that is
 * removed and added again. Any call can be tried again after it has failed.
 */
final class Workload {
    private static final String PASSING = "passing";
    private static final String ROUNDS = "rounds";
    static final String LIVE = "faults";

    /** At high rates a screen would defer nothing. */
    private static final Map<String, ObjectNode> SETTINGS = Map.of(
            LIVE, Json.object().put("budget", 1000).put("rate", 0.05),
            ROUNDS, Json.object().put("budget", 4).put("hold", true).put("repeat", true),
            PASSING, Json.object().put("budget", 20).put("rate", 0.05));

    private final Client client;
    private final Checker checker;
    private final int rowsPerPost;
    private final Set<String> targets = new TreeSet<>();
    private final Set<String> acknowledged = new HashSet<>();

    Workload(Client client, Checker checker, int rowsPerPost) {
        this.rowsPerPost = rowsPerPost;
        this.client = client;
        this.checker = checker;
    }

    void addTargets() {
        List.of(LIVE, ROUNDS, PASSING).forEach(this::add);
    }

    private void add(String name) {
        client.putTarget(name, wanted(0), requireNonNull(SETTINGS.get(name)));
        targets.add(name);
    }

    private static List<Example> wanted(int from) {
        return IntStream.range(from, from + 8)
                .mapToObj(i -> example("wanted-" + i, "Double " + i, "That makes " + 2 * i))
                .toList();
    }

    /** Every other fault strikes just after an update, of the live and of the held target in turn. */
    void updateTargets(int turn) {
        if (turn % 2 == 1) {
            String name = turn % 4 == 1 ? LIVE : ROUNDS;
            client.updateTarget(name, Part.only(wanted(turn)), Json.object());
            checker.updated(name, turn / 4 + 1);
        }
    }

    /** Of every four faults, the first follows a removal, and the second the target's return. */
    void changeTargets(int turn) {
        if (turn % 4 == 0) {
            if (client.targets().findValuesAsText("name").contains(PASSING)) {
                client.remove(PASSING);
            }
            targets.remove(PASSING);
            checker.forget(PASSING);
        } else {
            add(PASSING);
        }
    }

    void send() {
        List<Example> rows = IntStream.range(acknowledged.size(), acknowledged.size() + rowsPerPost)
                .mapToObj(i -> example(
                        "row-" + i,
                        (i % rowsPerPost == 0 ? "far too long ".repeat(800) : "") + "Add 3 to " + i,
                        "That makes " + (i + 3)))
                .toList();
        rows.forEach(row -> checker.sending(row.id()));
        if (client.send(rows, rejection -> {}, done -> {}) != rows.size()) {
            throw new IllegalStateException("the service did not take every row.");
        }
        rows.forEach(row -> acknowledged.add(row.id()));
    }

    /** Each target's latest admission that still stands, and the last row, which may be on its way. */
    void withdraw() {
        Set<String> gone = client.withdrawn();
        Set<String> ids = new HashSet<>();
        admissions().forEach((name, lines) -> {
            checker.witness(name, lines);
            Lists.reverse(lines).stream()
                    .map(line -> Admission.fromJson(line).example().id())
                    .filter(id -> !gone.contains(id))
                    .findFirst()
                    .ifPresent(ids::add);
        });
        ids.add("row-" + (acknowledged.size() - 1));
        client.withdraw(List.copyOf(ids));
    }

    /** The live target fills only its earned slots, so that it has room for the whole run. */
    void flush() {
        for (String name : targets) {
            checker.flushing(name);
            client.flush(name, name.equals(LIVE));
        }
    }

    boolean isSettled(int reference) {
        JsonNode status = client.status();
        return status.at("/counts/waiting").asLong() == 0
                && status.at("/reference/number").asInt() >= reference
                && !status.at("/reference/rescore").isObject()
                && status.path("targets")
                        .valueStream()
                        .noneMatch(target -> target.path("flushing").asBoolean()
                                || target.path("rescoring").asBoolean());
    }

    List<String> broken(int reference) {
        return checker.broken(
                reference,
                acknowledged,
                admissions(),
                client.status().at("/counts/deferred").asLong());
    }

    private Map<String, List<String>> admissions() {
        return Maps.toMap(targets, name -> client.admissions(name, 0));
    }

    private static Example example(String id, String prompt, String reply) {
        List<Message> messages = List.of(new Message(Message.USER, prompt), new Message(Message.ASSISTANT, reply));
        return new Example(id, messages, "", "{}", id);
    }
}
