package dev.sluice.bench.service;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.annotation.JsonNaming;
import dev.sluice.app.client.Client;
import dev.sluice.bench.support.CpuTime;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;

/** Feeds a deployment, injects one fault after another, and checks its promises after each. */
final class FaultRun implements AutoCloseable {
    /**
     * What came of one fault.
     *
     * @param seconds from its end until every acknowledged row has been decided
     * @param wholeSeconds since the last outcome
     * @param cpuSeconds in that time, of every process
     * @param deferred the rows that a screen keeps from the model
     */
    @JsonNaming(PropertyNamingStrategies.SnakeCaseStrategy.class)
    record Outcome(
            String fault,
            double seconds,
            double wholeSeconds,
            long cpuSeconds,
            int rescored,
            int deferred,
            List<String> broken) {}

    /** The shortest that a broker allows by default. */
    static final Duration SESSION = Duration.ofSeconds(6);

    private interface Step {
        void run() throws IOException, InterruptedException;
    }

    private static final Duration PATIENCE = Duration.ofMinutes(5);

    private final Deployment deployment;
    private final Client client;
    private final Checker checker;
    private final Random random;
    private final Consumer<Outcome> outcomes;
    private final Workload workload;
    private final Subscriber subscriber;
    private final List<String> broken = new ArrayList<>();
    private int rescored;
    private int turn;
    private int reference;
    private long lastNanos = System.nanoTime();
    private double lastCpuSeconds = CpuTime.seconds();

    FaultRun(Deployment deployment, long seed, int rowsPerFault, Consumer<Outcome> outcomes) {
        this.deployment = deployment;
        this.outcomes = outcomes;
        client = deployment.client();
        checker = new Checker(deployment.kafka());
        workload = new Workload(client, checker, rowsPerFault / 2);
        subscriber = new Subscriber(client, Workload.LIVE);
        random = new Random(seed);
    }

    /** Starts the deployment and gives it a reference, killing the calibrator on the way. */
    void killDuringCalibration() throws IOException, InterruptedException {
        retry(workload::addTargets);
        for (int post = 0; post < 4; post++) { // Enough for a flush to start the calibration.
            retry(workload::send);
        }
        retry(workload::flush);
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
        work();
        retry(workload::flush);
        victim.close();
        settle("kill -9 " + victim.name() + " during a flush");
    }

    /** For longer than the others wait, so that they replace it. */
    void pause(Child victim) throws IOException, InterruptedException {
        inject("pause " + victim.name() + " past its session", () -> {
            victim.signal("STOP");
            Thread.sleep(SESSION.plusSeconds(1).toMillis());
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

    /** Moves the service to this model under a new seed, and kills a process in the middle of the move. */
    void killDuringRescore(String model, Child victim) throws IOException, InterruptedException {
        work();
        reference++;
        rescored = 0;
        deployment.restartWith(model, List.of("--seed", String.valueOf(reference), "--rescore"));
        // The new reference is published between the calibration and the rest of the move.
        int awaited = random.nextInt(3) == 0 ? reference - 1 : reference;
        persist(() -> {
            JsonNode now = client.status().path("reference");
            return now.path("number").asInt() >= reference
                    || (now.path("number").asInt() == awaited
                            && now.path("rescore").isObject());
        });
        retry(workload::send);
        retry(workload::withdraw);
        Thread.sleep(random.nextInt(4000));
        victim.close();
        settle("kill -9 " + victim.name() + " during a rescore");
    }

    void poison() throws IOException, InterruptedException {
        inject("a poison record on each topic", () -> {
            try (KafkaProducer<String, byte[]> producer = deployment.kafka().producer()) {
                Stream.concat(Topics.shared().stream(), Stream.of(Topics.admitted(Workload.LIVE)))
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

    /** Strikes while rows are on their way, and as often as not flushes too. */
    private void inject(String name, Step fault) throws IOException, InterruptedException {
        work();
        if (random.nextBoolean()) {
            retry(workload::flush);
        }
        Thread.sleep(random.nextInt(300));
        fault.run();
        settle(name);
    }

    private void work() throws IOException, InterruptedException {
        retry(workload::send);
        retry(workload::withdraw);
        retry(workload::send);
        retry(() -> workload.changeTargets(turn));
        retry(() -> workload.updateTargets(turn));
        turn++;
    }

    private void settle(String fault) throws IOException, InterruptedException {
        long start = System.nanoTime();
        retry(workload::flush);
        persist(() -> workload.isSettled(reference));
        double seconds = (System.nanoTime() - start) / 1e9;
        retry(() -> broken.addAll(workload.broken(reference)));
        checkSubscriber();
        long now = System.nanoTime();
        double cpuSeconds = CpuTime.seconds() + deployment.cpuSeconds();
        outcomes.accept(new Outcome(
                fault,
                seconds,
                (now - lastNanos) / 1e9,
                Math.round(cpuSeconds - lastCpuSeconds),
                checker.rescored() - rescored,
                checker.deferred(),
                List.copyOf(broken)));
        lastNanos = now;
        lastCpuSeconds = cpuSeconds;
        rescored = checker.rescored();
        broken.clear();
    }

    private void checkSubscriber() throws IOException, InterruptedException {
        persist(() -> {
            List<String> lines = client.admissions(Workload.LIVE, 0);
            boolean caughtUp = subscriber.count() >= lines.size();
            if (caughtUp && !subscriber.hasReceived(lines)) {
                broken.add("the subscriber has a gap or a repeat");
            }
            return caughtUp;
        });
    }

    private void retry(Runnable call) throws IOException, InterruptedException {
        persist(() -> {
            call.run();
            return true;
        });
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
            Thread.sleep(400);
        }
        throw new IllegalStateException(
                "the service did not come back in " + PATIENCE.toMinutes() + " minutes (" + last + ").");
    }

    @Override
    public void close() {
        subscriber.close();
    }
}
