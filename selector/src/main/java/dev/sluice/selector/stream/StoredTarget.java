package dev.sluice.selector.stream;

import dev.sluice.selector.StreamSelector;
import dev.sluice.state.Admission;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A target's {@link StreamSelector}, with all that it needs to resume kept in the logged store. */
final class StoredTarget {
    static final String TARGET_STATE = "standing/";
    static final String ACCUMULATOR = "w/";

    /** Arrivals between two rounds of admission, unless the short wait ends first. */
    private static final int WINDOW = 200;

    /** Admissions in one step, so that a flush stays well inside the transaction time-out. */
    private static final int STEP = 32;

    /** Withdrawals that are looked at in one step. It ends sooner, once it has taken back as many as a step admits. */
    private static final int WITHDRAWALS_PER_STEP = 1000;

    private final String name;
    private final long generation;
    private final TaskResources task;
    private final Refill refill;
    private final ShiftReplay replay;
    private final Instant loadedAt;
    private final StoredReserve reserve;
    private final StreamSelector selector;
    private final PendingFlushes flushes;
    private final SeenIds seen;
    private final String accumulatorKey;
    private String fingerprint;
    private long contaminated;
    private long flawed;
    private int withdrawalsRead;
    private long withdrawn;
    private int arrivals;
    private boolean complete;
    private boolean watching;
    private boolean mayRelease = true;
    private boolean unsettled = true;

    StoredTarget(String name, Proto.TargetState saved, TaskResources task) {
        this.task = task;
        loadedAt = task.clock().instant();
        contaminated = saved.getContaminated();
        flawed = saved.getFlawed();
        complete = saved.getComplete();
        watching = saved.getWatching();
        this.name = name;
        generation = saved.getGeneration();
        fingerprint = saved.getFingerprint();
        String key = Target.key(name, generation);
        seen = new SeenIds(task.store(), key);
        withdrawalsRead = saved.getWithdrawalsRead();
        withdrawn = saved.getWithdrawn();
        accumulatorKey = ACCUMULATOR + key;
        flushes = new PendingFlushes(saved);
        reserve = new StoredReserve(key, task);
        byte[] w = task.store().get(accumulatorKey);
        selector = new StreamSelector(
                name,
                Wire.decode(saved.getSettings()),
                TallyCodec.decode(saved),
                w == null ? new float[0] : Wire.decode(Wire.open(w).getAccumulator()),
                reserve,
                task.reserveBytes());
        refill = reserve.load();
        replay = new ShiftReplay(name, saved, task, this::isEvicted);
    }

    long generation() {
        return generation;
    }

    /** Takes a candidate, unless it is a repeat: the scorer is at-least-once. */
    void offer(Envelope envelope) {
        Proto.Scored scored = envelope.getScored();
        checkReference(scored.getShift());
        SeenIds.Arrival arrival = seen.offer(scored.getShift().getExample().getId(), scored.getLocation());
        if (arrival == SeenIds.Arrival.REPEAT) {
            return;
        }
        if (arrival == SeenIds.Arrival.WITHDRAWN) {
            selector.skip();
            unsettled = true;
        } else if (arrival == SeenIds.Arrival.AFTER_SKIP
                && !(envelope.hasOrigin() && flushes.resume(envelope.getOrigin()))) {
            // The row has counted as seen, so a flush that is done stays complete.
            restore(scored);
            arrivals++;
            unsettled = true;
        } else if (envelope.hasOrigin() && flushes.precede(envelope.getOrigin())) {
            reserve.defer(scored, envelope.getOrigin());
        } else {
            reserve.put(scored);
            arrive(Wire.decode(scored));
        }
    }

    private void restore(Proto.Scored scored) {
        reserve.put(scored);
        selector.restore(Wire.decode(scored));
    }

    private boolean isEvicted(String id) {
        return seen.isUndecided(id) && !reserve.holds(id) && !task.revocations().isWithdrawn(id);
    }

    private void arrive(Scored candidate) {
        selector.offer(candidate);
        noteArrival();
    }

    /** Counts, once, a candidate that screening kept from the model. */
    void skip(Envelope envelope) {
        if (seen.skip(envelope.getSkipped().getId())) {
            if (!(envelope.hasOrigin() && flushes.postpone(envelope.getOrigin()))) {
                selector.skip();
            }
            noteArrival();
        }
    }

    private void noteArrival() {
        arrivals++;
        complete = false;
        unsettled = true;
    }

    /** Notes, once, a candidate that this target must not admit. */
    void withhold(Proto.Withheld withheld) {
        Proto.Rejection rejection = withheld.getRejection();
        if (seen.withhold(rejection.getId()) != SeenIds.Arrival.REPEAT) {
            task.publisher()
                    .publish(
                            Topics.WITHHELD,
                            Target.key(name, generation) + "/" + rejection.getId(),
                            Wire.bytes(Wire.envelope().setRejection(rejection)));
            flawed += withheld.getFlawed() ? 1 : 0;
            contaminated += withheld.getFlawed() ? 0 : 1;
            unsettled = true;
        }
    }

    /** Acts on the next few withdrawals. Returns whether there were none, since only then may it admit. */
    boolean applyWithdrawals() {
        List<Proto.Withdrawal> next = task.revocations().withdrawals(withdrawalsRead, WITHDRAWALS_PER_STEP);
        if (next.isEmpty()) {
            return true;
        }
        List<Scored> takenBack = new ArrayList<>();
        for (int i = 0; i < next.size() && takenBack.size() < STEP; i++) {
            withdraw(next.get(i)).ifPresent(takenBack::add);
            withdrawalsRead++;
        }
        if (!takenBack.isEmpty()) {
            selector.takeBack(takenBack);
            saveAccumulator();
            complete &= waiting() == 0 && !replay.hasRowsToOffer();
        }
        unsettled = true;
        return false;
    }

    /** Returns the candidate if it is in this round's selection. An earlier round is closed, and its w is gone. */
    private Optional<Scored> withdraw(Proto.Withdrawal withdrawal) {
        String key = Target.key(name, generation);
        Proto.Seen known = seen.withdraw(withdrawal.getId());
        int round = known.getRound() > 0 ? known.getRound() : withdrawal.getRoundsOrDefault(key, 0);
        withdrawn += round > 0 ? 1 : 0;
        if (round == selector.tally().round()) {
            return Optional.of(
                    task.shifts().rescore(key, known.hasLocation() ? known.getLocation() : withdrawal.getLocation()));
        }
        if (reserve.discardDeferred(withdrawal.getId())) {
            selector.skip();
        }
        if (refill.discard(withdrawal.getId())) {
            reserve.remove(withdrawal.getId());
        }
        selector.discard(withdrawal.getId());
        return Optional.empty();
    }

    void raiseBudget(int budget) {
        if (budget > selector.settings().budget()) {
            complete = false;
            selector.raiseBudget(budget);
            replay.start();
        }
        unsettled = true;
    }

    void receive(Barrier copy) {
        flushes.add(copy);
        unsettled = true;
    }

    void announce(Barrier barrier) {
        flushes.announce(barrier);
    }

    void cancel(Barrier barrier) {
        flushes.cancel(barrier);
        mayRelease = true;
        unsettled = true;
    }

    /** From now on the {@link Revocations} govern it. A topology that no gateway feeds has none to read. */
    void watch() {
        watching = true;
        unsettled = true;
    }

    boolean isWatching() {
        return watching;
    }

    boolean isUntouched() {
        return selector.tally().seen() == 0
                && contaminated + flawed == 0
                && withdrawalsRead == 0
                && flushes.isUntouched();
    }

    boolean isFlushing() {
        return flushes.due().isPresent();
    }

    boolean isWindowFull() {
        return arrivals >= WINDOW;
    }

    /** Whether a step might admit something, or has news to publish. */
    boolean isUnsettled() {
        return unsettled;
    }

    /** Makes the next few admissions: of a flush if one is due, or else of the window. */
    List<Admission> step() {
        refill.collect((candidate, remade) -> selector.restore(remade ? reserve.keep(candidate) : candidate));
        boolean whole = refill.missing() == 0;
        for (long skipped = flushes.release(); skipped > 0; skipped--) {
            selector.skip();
        }
        // The rows that waited for one flush may belong to the next, so they come first.
        mayRelease = mayRelease && reserve.release(origin -> !flushes.precede(origin), WINDOW, this::arrive) > 0;
        if (whole && selector.isDrained() && !replay.isRunning()) {
            replay.start();
        }
        replay.step(candidate -> {
            seen.offerAgain(candidate.getShift().getExample().getId(), candidate.getLocation());
            restore(candidate);
        });
        Optional<Barrier> flush = mayRelease || !whole || replay.isRunning() ? Optional.empty() : flushes.due();
        List<Admission> admissions = List.of();
        if (flush.isPresent()) {
            admissions = fill(flush.get());
        } else if (whole || task.clock().instant().isAfter(loadedAt.plus(Refill.PATIENCE))) {
            admissions = replay.isRunning() ? List.of() : selector.admitEarned(STEP);
            if (selector.trim()) {
                replay.noteEviction();
            }
        }
        if (!admissions.isEmpty()) {
            admissions.forEach(admission -> seen.admit(admission.example().id(), admission.round()));
            saveAccumulator();
        }
        arrivals = 0;
        unsettled = !whole || replay.isRunning() || mayRelease || flush.isPresent() || !admissions.isEmpty();
        return admissions;
    }

    private void saveAccumulator() {
        task.store().put(accumulatorKey, Wire.bytes(Wire.envelope().setAccumulator(Wire.encode(selector.w()))));
    }

    private List<Admission> fill(Barrier flush) {
        if (selector.settings().hold()) {
            reserve.keepContenders();
        }
        List<Admission> admissions =
                flushes.claim(selector.tally().round()) ? selector.fill(flush.getEarned(), STEP) : List.of();
        if (admissions.isEmpty()) {
            reserve.dropContenders();
            flushes.finish(flush);
            complete |= !flush.getEarned();
            mayRelease = true;
        }
        return admissions;
    }

    private int waiting() {
        return selector.waiting() + refill.missing();
    }

    /** Writes the state to the store, and returns it. */
    byte[] save() {
        Proto.TargetState.Builder targetState = TallyCodec.encode(selector.tally())
                .setGeneration(generation)
                .setSettings(Wire.encode(selector.settings()))
                .setReserve(waiting())
                .setFingerprint(fingerprint)
                .setContaminated(contaminated)
                .setFlawed(flawed)
                .setComplete(complete && !reserve.hasDeferred() && !flushes.hasPostponed())
                .setWatching(watching)
                .setWithdrawalsRead(withdrawalsRead)
                .setWithdrawn(withdrawn);
        flushes.saveTo(targetState);
        replay.saveTo(targetState);
        byte[] bytes = Wire.bytes(Wire.envelope().setTargetState(targetState));
        task.store().put(TARGET_STATE + name, bytes);
        return bytes;
    }

    void stopReading() {
        refill.cancel();
        replay.stop();
    }

    /** What grows with the target is left to {@link Erasures}. */
    void erase() {
        stopReading();
        task.shifts().forget(Target.key(name, generation));
        task.store().delete(accumulatorKey);
        task.store().delete(TARGET_STATE + name);
    }

    private void checkReference(Proto.Shift shift) {
        if (fingerprint.isEmpty()) {
            fingerprint = shift.getFingerprint();
        } else if (!fingerprint.equals(shift.getFingerprint())) {
            throw new IllegalStateException("target %s is under reference %s, but '%s' was scored under %s."
                    .formatted(name, fingerprint, shift.getExample().getId(), shift.getFingerprint()));
        }
    }
}
