package dev.sluice.service.gateway;

import dev.sluice.state.InputException;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.AdmittedStarts;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import io.javalin.http.NotFoundResponse;
import io.javalin.http.ServiceUnavailableResponse;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.jspecify.annotations.Nullable;

/** Adds, changes, flushes and removes targets. Each change is visible to the next read of the control view. */
final class Targets implements AutoCloseable {
    private static final Duration REMOVAL_WAIT = Duration.ofSeconds(20);

    private final Kafka kafka;
    private final Topics topics;
    private final ControlView view;
    private final KafkaProducer<String, byte[]> producer;
    private final Intake intake;
    private final GivenUploads uploads;
    private final TargetTransactions transactions;

    Targets(
            Kafka kafka,
            Topics topics,
            ControlView view,
            KafkaProducer<String, byte[]> producer,
            Intake intake,
            GivenUploads uploads) {
        this.kafka = kafka;
        this.topics = topics;
        this.view = view;
        this.producer = producer;
        this.intake = intake;
        this.uploads = uploads;
        transactions = new TargetTransactions(kafka, view);
    }

    static Target find(ControlView.Snapshot snapshot, String name) {
        Target target = snapshot.targets().get(Target.checkName(name));
        if (target == null) {
            throw new NotFoundResponse("there is no target " + name + ". 'sluice target list' shows those that exist.");
        }
        return target;
    }

    /** Returns whether the target is new. */
    synchronized boolean put(String name, TargetRequest request) throws InterruptedException {
        ControlView.Snapshot snapshot = view.read();
        Target existing = snapshot.targets().get(Target.checkName(name));
        if (existing != null && request.update(existing).equals(existing)) {
            return false;
        }
        if (existing == null) {
            Target target = request.create(name, nextGeneration(snapshot, name));
            uploads.complete(target, request.given());
            startClean(target);
        }
        ControlView.Snapshot before = transactions.commit(now -> {
            if (nextGeneration(now, name) != nextGeneration(snapshot, name)) {
                throw new ServiceUnavailableResponse("target " + name + " has just been removed. Try again.");
            }
            Target known = now.targets().get(name);
            return records(
                    now,
                    known == null
                            ? request.create(name, nextGeneration(now, name))
                                    .under(now.reference().getNumber())
                            : request.update(known));
        });
        return !before.targets().containsKey(name);
    }

    /** Replaces a target's examples or parts, and may raise its budget. The same examples make no new revision. */
    synchronized void revise(String name, TargetRequest request) throws InterruptedException {
        transactions.commit(now -> records(now, request.revise(find(now, name))));
    }

    /**
     * Applies an entry of a targets file. A budget that has been raised further stays, and so do examples that were
     * updated since the file last changed.
     */
    synchronized void declare(String name, TargetRequest entry) throws InterruptedException {
        ControlView.Snapshot now = view.read();
        Target existing = now.targets().get(name);
        boolean changed =
                !now.get(ControlView.declarationKey(name)).getNote().getText().equals(entry.digest());
        if (existing == null) {
            put(name, entry);
        } else {
            TargetRequest request =
                    entry.withBudgetOfAtLeast(existing.settings().budget());
            if (changed) {
                revise(name, request);
            } else {
                put(name, request.withoutExamples());
            }
        }
        if (changed) {
            Envelope.Builder digest =
                    Wire.envelope().setNote(Proto.Note.newBuilder().setText(entry.digest()));
            write(Topics.TARGETS, ControlView.declarationKey(name), digest);
        }
    }

    private List<ProducerRecord<String, byte[]>> records(ControlView.Snapshot now, Target target) {
        String name = target.name();
        Proto.Target declared = Wire.encode(target);
        if (declared.getSerializedSize() > kafka.rowLimit() + (1 << 20)) {
            throw new InputException("on this Kafka a target's examples may take " + (kafka.rowLimit() >> 20)
                    + " MiB. A few hundred rows are plenty.");
        }
        return target.equals(now.targets().get(name))
                ? List.of()
                : List.of(
                        record(
                                Topics.SCORED,
                                name,
                                target.version()
                                        .stamp(Wire.envelope()
                                                .setTarget(declared.toBuilder().clearParts()))),
                        record(Topics.TARGETS, name, Wire.envelope().setTarget(declared)));
    }

    /** The generation of the target that has this name, or else of the next target that will. */
    static long nextGeneration(ControlView.Snapshot snapshot, String name) {
        return snapshot.get(ControlView.removalKey(name)).getRemoval().getGeneration() + 1;
    }

    /** Wakes every target in the selector, which then reads the withdrawals. */
    void alertSelector() {
        view.read().targets().keySet().stream()
                .map(name -> producer.send(
                        record(Topics.SCORED, name, Wire.envelope().setWatch(true))))
                .toList()
                .forEach(Kafka::join);
    }

    synchronized void flush(String name, boolean earned) throws InterruptedException {
        ControlView.Snapshot snapshot = view.read();
        Target target = find(snapshot, name);
        Barrier barrier = Barrier.newBuilder()
                .setId(Math.max(
                        System.currentTimeMillis(), snapshot.lastFlush(target).getId() + 1))
                .setTarget(name)
                .setGeneration(target.generation())
                .setEarned(earned)
                .build();
        Barrier placed = intake.send(barrier);
        // Before the answer, and so ahead of every row that is sent after it.
        write(Topics.SCORED, name, Wire.envelope().setAnnouncement(placed));
        transactions.awaitVisible(write(
                Topics.TARGETS, ControlView.flushKey(name), Wire.envelope().setBarrier(placed)));
    }

    /** The admissions stay in their topic until the name is used again. */
    synchronized void remove(String name) throws InterruptedException {
        ControlView.Snapshot before = transactions.commit(now -> {
            long generation = find(now, name).generation();
            return List.of(
                    record(Topics.TARGETS, ControlView.removalKey(name), removal(generation)),
                    record(Topics.TARGETS, name, null),
                    record(Topics.TARGETS, ControlView.flushKey(name), null),
                    record(Topics.SCORED, name, removal(generation)));
        });
        Target target = find(before, name);
        write(Topics.STATUS, ControlView.noteKey(BlobStore.summaryName(target)), null);
    }

    private static Envelope.Builder removal(long generation) {
        return Wire.envelope().setRemoval(Proto.Removal.newBuilder().setGeneration(generation));
    }

    /** Empties the name's topic, once the selector has stopped admitting for the earlier target of that name. */
    private void startClean(Target target) throws InterruptedException {
        String name = target.name();
        Instant deadline = Instant.now().plus(REMOVAL_WAIT);
        for (long held = held(name); held > 0 && held < target.generation(); held = held(name)) {
            if (Instant.now().isAfter(deadline)) {
                throw new ServiceUnavailableResponse(
                        "the selector has not yet let go of the earlier target " + name + ". Try again shortly.");
            }
            write(Topics.SCORED, name, removal(held)); // Again, in case its remover died halfway.
            Thread.sleep(250);
        }
        try (Admin admin = kafka.admin()) {
            topics.prepareAdmitted(admin, kafka, name);
            try (Cursor cursor = new Cursor(kafka, Topics.admitted(name), 0)) {
                long end = cursor.end();
                // Unless another gateway has just made this target, and these are its admissions.
                if (!view.read().targets().containsKey(name)) {
                    new AdmittedStarts(kafka, admin).set(producer, name, end);
                }
            }
        }
    }

    /** The generation that the selector holds under a name, or 0. */
    private long held(String name) {
        return view.read()
                .get(ControlView.targetStateKey(name))
                .getTargetState()
                .getGeneration();
    }

    private RecordMetadata write(String topic, String key, Envelope.@Nullable Builder value) {
        return Kafka.join(producer.send(record(topic, key, value)));
    }

    private ProducerRecord<String, byte[]> record(String topic, String key, Envelope.@Nullable Builder value) {
        return new ProducerRecord<>(kafka.name(topic), key, value == null ? null : Wire.bytes(value));
    }

    @Override
    public void close() {
        transactions.close();
    }
}
