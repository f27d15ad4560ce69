package dev.sluice.bench.service;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.client.Client;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;

/** Feeds a deployment, injects one fault after another, and checks its promises after each. */
final class FaultRun {
    /** What came of one fault. {@code seconds} runs from its end until every acknowledged row has been decided. */
    record Outcome(String fault, double seconds, int rescored, List<String> broken) {}

    private interface Step {
        void run() throws IOException, InterruptedException;
    }

    private static final String TARGET = "faults";
    private static final int ROWS_PER_FAULT = 80;
    private static final Duration PATIENCE = Duration.ofMinutes(5);

    private final Deployment deployment;
    private final Client client;
    private final Checker checker;
    private final Random random;
    private final Consumer<Outcome> outcomes;
    private final Set<String> acknowledged = new HashSet<>();
    private final List<String> broken = new ArrayList<>();
    private int rescored;

    FaultRun(Deployment deployment, long seed, Consumer<Outcome> outcomes) {
        this.deployment = deployment;
        this.outcomes = outcomes;
        client = deployment.client();
        checker = new Checker(deployment.kafka(), TARGET);
        random = new Random(seed);
    }

    /** Starts the deployment and gives it a reference, killing the calibrator on the way. */
    void killDuringCalibration() throws IOException, InterruptedException {
        List<Example> wanted = IntStream.range(0, 8)
                .mapToObj(i -> example("wanted-" + i, "Double " + i, "That makes " + 2 * i))
                .toList();
        persist(() -> client.putTarget(
                        TARGET, wanted, Json.object().put("budget", 1000).put("rate", 0.2))
                != null);
        send();
        persist(() -> client.flush(TARGET, true) != null);
        persist(() -> !client.status().at("/reference/waiting_for").asText().matches("(Waiting|Starting).*"));
        boolean inTime = client.status().at("/reference/fingerprint").isNull();
        holders().forEach(Child::close);
        settle(inTime ? "kill -9 during calibration" : "kill -9 just after calibration");
    }

    void kill(Child victim) throws IOException, InterruptedException {
        inject("kill -9 " + victim.name(), victim::close);
    }

    void killLeader() throws IOException, InterruptedException {
        inject("kill -9 the leading broker", () -> deployment.leader().close());
    }

    void killDuringFlush(Child victim) throws IOException, InterruptedException {
        send();
        withdrawOne();
        persist(() -> client.flush(TARGET, true) != null);
        victim.close();
        settle("kill -9 " + victim.name() + " during a flush");
    }

    /** For longer than the others wait, so that they replace it. */
    void pause(Child victim) throws IOException, InterruptedException {
        inject("pause " + victim.name() + " for 20 s", () -> {
            victim.signal("STOP");
            Thread.sleep(20_000);
            victim.signal("CONT");
        });
    }

    void failWrites(Child victim) throws IOException, InterruptedException {
        inject("fail every write of " + victim.name(), () -> {
            victim.failWrites();
            Thread.sleep(5000);
            victim.close();
        });
    }

    void poison() throws IOException, InterruptedException {
        inject("a poison record on each topic", () -> {
            try (KafkaProducer<String, byte[]> producer = deployment.kafka().producer()) {
                Stream.concat(Topics.shared().stream(), Stream.of(Topics.admitted(TARGET)))
                        .forEach(topic -> Kafka.join(
                                producer.send(new ProducerRecord<>(topic, "poison", "ÿ{poison".getBytes(UTF_8)))));
            }
        });
    }

    void startRival() throws IOException, InterruptedException {
        inject("a second service on the same data", () -> expectRefusal(deployment.rival(), "in use by another"));
    }

    void startAnotherReference() throws IOException, InterruptedException {
        inject("kill -9, then a start with another seed", () -> {
            holders().forEach(Child::close);
            expectRefusal(deployment.rival("--seed", "1"), "other settings");
        });
    }

    private void expectRefusal(Child rival, String message) throws IOException, InterruptedException {
        try (rival) {
            if (rival.start().exitStatus() != 2 || !rival.log().contains(message)) {
                broken.add("it was not refused");
            }
        }
    }

    private List<Child> holders() {
        return deployment.children().stream()
                .filter(child -> child.name().matches("service|taskmanager.*"))
                .toList();
    }

    /** Strikes while rows are on their way. */
    private void inject(String name, Step fault) throws IOException, InterruptedException {
        send();
        Thread.sleep(random.nextInt(1000));
        persist(() -> {
            checker.witness(client.admissions(TARGET, 0));
            return true;
        });
        withdrawOne();
        fault.run();
        settle(name);
    }

    /** The oldest admission that still stands. */
    private void withdrawOne() throws IOException, InterruptedException {
        persist(() -> {
            Set<String> gone = client.withdrawn();
            client.withdraw(client.admissions(TARGET, 0).stream()
                    .map(line -> Admission.fromJson(line).example().id())
                    .filter(id -> !gone.contains(id))
                    .limit(1)
                    .toList());
            return true;
        });
    }

    private void send() throws IOException, InterruptedException {
        List<Example> rows = IntStream.range(acknowledged.size(), acknowledged.size() + ROWS_PER_FAULT)
                .mapToObj(i -> example(
                        "row-" + i,
                        (i % 40 == 0 ? "far too long ".repeat(800) : "") + "Add 3 to " + i,
                        "That makes " + (i + 3)))
                .toList();
        persist(() -> {
            rows.forEach(row -> checker.sending(row.id()));
            return client.send(rows, rejection -> {}, done -> {}) == rows.size();
        });
        rows.forEach(row -> acknowledged.add(row.id()));
    }

    private void settle(String fault) throws IOException, InterruptedException {
        long start = System.nanoTime();
        persist(() -> client.flush(TARGET, true) != null);
        persist(() -> {
            JsonNode status = client.status();
            return !status.at("/targets/0/flushing").asBoolean()
                    && status.at("/counts/waiting").asLong() == 0;
        });
        double seconds = (System.nanoTime() - start) / 1e9;
        persist(() -> {
            broken.addAll(checker.broken(acknowledged, client.admissions(TARGET, 0)));
            return true;
        });
        outcomes.accept(new Outcome(fault, seconds, checker.rescored() - rescored, List.copyOf(broken)));
        rescored = checker.rescored();
        broken.clear();
    }

    /** Tries until the answer is true, starting whatever has died. */
    private void persist(BooleanSupplier attempt) throws IOException, InterruptedException {
        Instant deadline = Instant.now().plus(PATIENCE);
        String last = "no error";
        while (Instant.now().isBefore(deadline)) {
            deployment.revive();
            try {
                if (attempt.getAsBoolean()) {
                    return;
                }
            } catch (UncheckedIOException | IllegalStateException | KafkaException e) {
                last = String.valueOf(e.getMessage());
            }
            Thread.sleep(200);
        }
        throw new IllegalStateException(
                "the service did not come back in " + PATIENCE.toMinutes() + " minutes (" + last + ").");
    }

    private static Example example(String id, String prompt, String reply) {
        List<Message> messages = List.of(new Message(Message.USER, prompt), new Message(Message.ASSISTANT, reply));
        return new Example(id, messages, "", "{}", id);
    }
}
