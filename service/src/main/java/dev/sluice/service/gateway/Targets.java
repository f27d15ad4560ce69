package dev.sluice.service.gateway;

import dev.sluice.service.http.HttpProblem;
import dev.sluice.state.Target;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Shelf;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** Adds, changes, flushes and removes targets. Each change is visible to the next read of the board. */
final class Targets {
    private static final Duration REMOVAL_WAIT = Duration.ofSeconds(20);

    private final Kafka kafka;
    private final Topics topics;
    private final Board board;
    private final KafkaProducer<String, byte[]> producer;
    private final Intake intake;

    Targets(Kafka kafka, Topics topics, Board board, KafkaProducer<String, byte[]> producer, Intake intake) {
        this.kafka = kafka;
        this.topics = topics;
        this.board = board;
        this.producer = producer;
        this.intake = intake;
    }

    static Target find(Board.Snapshot snapshot, String name) {
        Target target = snapshot.targets().get(Target.checkName(name));
        if (target == null) {
            throw new HttpProblem(404, "there is no target " + name + ". 'sluice target list' shows those that exist.");
        }
        return target;
    }

    /** Returns whether the target is new. */
    synchronized boolean put(String name, TargetRequest request) throws InterruptedException {
        Board.Snapshot snapshot = board.read();
        Target existing = snapshot.targets().get(Target.checkName(name));
        // Gateways that declare one target at the same moment arrive at the same generation.
        long generation = snapshot.get(Board.removalKey(name)).getRemoval().getGeneration() + 1;
        Target target = existing == null ? request.create(name, generation) : request.update(existing);
        if (existing == null) {
            startClean(name, generation);
        }
        if (!target.equals(existing)) {
            Proto.Target declared = Wire.encode(target);
            // The selector is told first, so it knows the target before any job can score for it.
            write(
                    Topics.SCORED,
                    name,
                    Wire.envelope().setTarget(declared.toBuilder().clearParts()));
            write(Topics.TARGETS, name, Wire.envelope().setTarget(declared));
        }
        return existing == null;
    }

    synchronized void flush(String name, boolean earned) {
        Board.Snapshot snapshot = board.read();
        Target target = find(snapshot, name);
        Barrier barrier = Barrier.newBuilder()
                .setId(Math.max(
                        System.currentTimeMillis(), snapshot.lastFlush(target).getId() + 1))
                .setTarget(name)
                .setGeneration(target.generation())
                .setEarned(earned)
                .build();
        intake.send(barrier);
        write(Topics.TARGETS, Board.flushKey(name), Wire.envelope().setBarrier(barrier));
    }

    /** The admissions stay in their topic until the name is used again. */
    synchronized void remove(String name) {
        Target target = find(board.read(), name);
        write(Topics.TARGETS, Board.removalKey(name), removal(target.generation()));
        write(Topics.TARGETS, name, null);
        write(Topics.SCORED, name, removal(target.generation()));
        write(Topics.TARGETS, Board.flushKey(name), null);
        write(Topics.STATUS, Board.noteKey(Shelf.summaryName(target.key())), null);
    }

    private static Envelope.Builder removal(long generation) {
        return Wire.envelope().setRemoval(Proto.Removal.newBuilder().setGeneration(generation));
    }

    /** Empties the name's topic, once the selector has stopped admitting for the earlier target of that name. */
    private void startClean(String name, long generation) throws InterruptedException {
        Instant deadline = Instant.now().plus(REMOVAL_WAIT);
        for (long held = held(name); held > 0 && held < generation; held = held(name)) {
            if (Instant.now().isAfter(deadline)) {
                throw new HttpProblem(
                        503, "the selector has not yet let go of the earlier target " + name + ". Try again shortly.");
            }
            write(Topics.SCORED, name, removal(held)); // Again, in case its remover died halfway.
            Thread.sleep(250);
        }
        try (Admin admin = kafka.admin()) {
            topics.createAdmitted(admin, name);
            TopicPartition admitted = new TopicPartition(Topics.admitted(name), 0);
            try (Cursor cursor = new Cursor(kafka, admitted.topic(), 0)) {
                long end = cursor.end();
                // Unless another gateway has just made this target, and these are its admissions.
                if (end > 0 && held(name) == 0) {
                    Kafka.join(admin.deleteRecords(Map.of(admitted, RecordsToDelete.beforeOffset(end)))
                            .all());
                }
            }
        }
    }

    /** The generation that the selector holds under a name, or 0. */
    private long held(String name) {
        return board.read().get(Board.standingKey(name)).getStanding().getGeneration();
    }

    private void write(String topic, String key, Envelope.@Nullable Builder value) {
        Kafka.join(producer.send(new ProducerRecord<>(topic, key, value == null ? null : Wire.bytes(value))));
    }
}
