package dev.sluice.selector.stream;

import dev.sluice.selector.Tally;
import dev.sluice.state.Target;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The targets of one task, from their declarations to their removals. */
final class TaskTargets {
    /** Holds the last generation that was removed ahead of the backlog, where its declarations may still be on their way. */
    private static final String REMOVED = "removed/";

    private final TaskResources task;
    private final Erasures erasures;
    private final Map<String, StoredTarget> byName = new HashMap<>();

    TaskTargets(TaskResources task) {
        this.task = task;
        erasures = new Erasures(task);
        TargetStore.scan(task.store(), this::load);
    }

    /** Applies a record of the scored topic, and returns the target that took it. A removed target's records find none. */
    Optional<StoredTarget> apply(String name, Envelope record) {
        if (record.hasTarget()) {
            declare(name, record.getTarget());
        }
        Optional<StoredTarget> addressee = Optional.ofNullable(byName.get(name))
                .filter(target -> record.hasWatch() || target.generation() == generation(record));
        if (record.hasRemoval()) {
            addressee.ifPresent(this::remove);
            return Optional.empty();
        }
        addressee = addressee
                .map(target -> changeVersion(target, record))
                .filter(target -> isForItsVersion(target, record));
        addressee.ifPresent(target -> {
            target.receive(record);
            target.save();
        });
        return addressee;
    }

    /** Starts a target again if the record declares a later version of it. */
    private StoredTarget changeVersion(StoredTarget target, Envelope record) {
        TargetVersion next = record.hasTarget() || record.hasTransition()
                ? target.version().latest(TargetVersion.of(record))
                : target.version();
        if (next.equals(target.version())) {
            return target;
        }
        Proto.TargetState last = Wire.open(target.save()).getTargetState();
        drop(target);
        StoredTarget started = load(target.name(), VersionChange.begin(last, next));
        started.save();
        return started;
    }

    /** The scorer goes on with an earlier version for a moment. What the gateway sends is for any version. */
    private static boolean isForItsVersion(StoredTarget target, Envelope record) {
        return switch (record.getBodyCase()) {
            case SCORED, SKIPPED, WITHHELD, BARRIER, TRANSITION ->
                TargetVersion.of(record).equals(target.version());
            default -> true;
        };
    }

    /** The generation of the target that a record is for, or -1 if the record is not for the selector. */
    private static long generation(Envelope record) {
        return switch (record.getBodyCase()) {
            case SCORED -> record.getScored().getGeneration();
            case SKIPPED -> record.getSkipped().getGeneration();
            case WITHHELD -> record.getWithheld().getGeneration();
            case ANNOUNCEMENT -> record.getAnnouncement().getGeneration();
            case BARRIER -> record.getBarrier().getGeneration();
            case CANCELLATION -> record.getCancellation().getGeneration();
            case TARGET -> record.getTarget().getGeneration();
            case REMOVAL -> record.getRemoval().getGeneration();
            case TRANSITION -> record.getTransition().getGeneration();
            default -> -1;
        };
    }

    private void declare(String name, Proto.Target declared) {
        long generation = declared.getGeneration();
        byte[] removed = task.store().get(REMOVED + name);
        StoredTarget known = byName.get(name);
        if ((removed != null && generation <= Wire.open(removed).getRemoval().getGeneration())
                || (known != null && generation <= known.generation())) {
            return;
        }
        if (known != null) {
            remove(known);
        }
        erasures.finish(Target.key(name, generation));
        load(
                name,
                TargetStore.encode(Tally.START)
                        .setGeneration(generation)
                        .setSettings(declared.getSettings())
                        .setEvictedNone(true)
                        .build());
    }

    /** Reads the withdrawals and removals, and drops the removed targets. Returns false if they could not be read to their end. */
    boolean readRevocations() {
        if (!byName.isEmpty() && !task.revocations().refresh()) {
            return false;
        }
        for (StoredTarget target : List.copyOf(byName.values())) {
            if (target.generation() <= task.revocations().removed(target.name())) {
                Proto.Removal.Builder removal = Proto.Removal.newBuilder().setGeneration(target.generation());
                task.store()
                        .put(REMOVED + target.name(), Wire.bytes(Wire.envelope().setRemoval(removal)));
                remove(target);
            }
        }
        return true;
    }

    boolean holds(String name) {
        return byName.containsKey(name);
    }

    /** The targets whose next step might admit something, or has news to publish. */
    List<StoredTarget> awake() {
        return byName.values().stream()
                .filter(target -> target.state() != StoredTarget.State.IDLE)
                .toList();
    }

    /** Deletes a little of what removed targets have left. */
    void eraseSome() {
        erasures.step();
    }

    boolean hasWork() {
        return erasures.isPending() || !awake().isEmpty();
    }

    private StoredTarget load(String name, Proto.TargetState saved) {
        StoredTarget target = new StoredTarget(name, saved, task);
        byName.put(name, target);
        task.reserveBytes().count(1);
        return target;
    }

    /** Lets go of all that belongs to a target's present version. */
    private void drop(StoredTarget target) {
        target.erase();
        byName.remove(target.name());
        task.reserveBytes().count(-1);
        erasures.addReserve(target.version().key(Target.key(target.name(), target.generation())));
    }

    private void remove(StoredTarget target) {
        drop(target);
        task.publisher().publish(Topics.STATUS, ControlView.targetStateKey(target.name()), null);
        erasures.add(Target.key(target.name(), target.generation()));
    }

    void close() {
        task.reserveBytes().count(-byName.size());
        byName.values().forEach(StoredTarget::stopReading);
        byName.clear();
    }
}
