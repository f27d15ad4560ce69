package dev.sluice.selector.stream;

import dev.sluice.selector.Accumulator;
import dev.sluice.selector.StreamSelector;
import dev.sluice.state.Admission;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs one target's {@link StreamSelector} in bounded steps, and keeps all that it needs to resume in the logged store. */
final class StoredTarget {
    /** What a target's steps do. Each step takes the first of these that applies, and any record wakes an idle target. */
    enum State {
        /** It applies withdrawals, and admits nothing until it has applied them all. */
        WITHDRAWING,
        /** It brings its reserve back after a restart or a move, and admits nothing for {@link Refill#PATIENCE}. */
        REFILLING,
        /** It is offered the rows that it had evicted, or every row after a change of version, and admits nothing meanwhile. */
        REPLAYING,
        /** It spends earned slots, but a flush waits for rows that are still being refilled, released or rescored. */
        CATCHING_UP,
        /** It fills its slots, whatever the marginals' signs. */
        FLUSHING,
        /** It spends earned slots on negative marginals. */
        ADMITTING,
        /** Its last step admitted nothing, so it takes no steps. */
        IDLE
    }

    /** Admissions in one step, so that a flush stays well inside the transaction time-out. */
    private static final int STEP = 32;

    /** Shifts are read back only to check a sketch, so they get this fraction of the memory that the sketches do. */
    private static final int SHIFT_MEMORY_DIVISOR = 8;

    private final TaskResources task;
    private final TargetStore records;
    private final Accumulator accumulator;
    private final StreamSelector selector;
    private final StoredReserve reserve;
    private final StoredGroups groups;
    private final PendingFlushes flushes;
    private final Arrivals arrivals;
    private final TargetWithdrawals withdrawals;
    private final Refill refill;
    private final ShiftReplay replay;
    private final VersionChange change;
    private String fingerprint;
    private double scale;
    private boolean cappedOut;
    private boolean lastStepWasFull;
    private State state = State.REFILLING;

    StoredTarget(String name, Proto.TargetState saved, TaskResources task) {
        this.task = task;
        records = new TargetStore(task.store(), name, saved.getGeneration(), TargetVersion.of(saved));
        String key = records.versionKey();
        TargetSettings settings = Wire.decode(saved.getSettings());
        fingerprint = saved.getFingerprint();
        scale = saved.hasScale() ? saved.getScale() : 1;
        accumulator = records.loadSelection(settings);
        reserve = new StoredReserve(key, task, settings.hold(), settings.maxShare());
        selector = new StreamSelector(
                name,
                settings,
                TargetStore.decode(saved),
                accumulator,
                reserve,
                () -> task.reserveBytes().getAsLong() / SHIFT_MEMORY_DIVISOR);
        groups = new StoredGroups(task.store(), records.targetKey(), settings.maxShare());
        groups.restoreTo(selector);
        cappedOut = saved.getCappedOut();
        flushes = new PendingFlushes(saved);
        refill = reserve.load();
        withdrawals = new TargetWithdrawals(records, saved, task, reserve, refill, groups, selector);
        arrivals = new Arrivals(records, saved, task, reserve, flushes, selector, withdrawals::isWithdrawn);
        change = new VersionChange(saved);
        replay = new ShiftReplay(key, saved, task, arrivals::isEvicted);
    }

    String name() {
        return records.name();
    }

    long generation() {
        return records.generation();
    }

    TargetVersion version() {
        return records.version();
    }

    State state() {
        return state;
    }

    /** Takes a record of the scored topic that is for this target. */
    void receive(Envelope record) {
        Proto.Location origin = record.hasOrigin() ? record.getOrigin() : null;
        SelectionState before = accumulator.state();
        switch (record.getBodyCase()) {
            case SCORED -> offer(record.getScored(), origin);
            case SKIPPED -> arrivals.skip(record.getSkipped().getId(), origin);
            case WITHHELD -> withhold(record.getWithheld());
            case ANNOUNCEMENT -> flushes.announce(record.getAnnouncement());
            case BARRIER -> flushes.add(record.getBarrier());
            case CANCELLATION -> flushes.cancel(record.getCancellation());
            case TARGET -> raiseBudget(record.getTarget().getSettings().getBudget());
            case TRANSITION -> enter(record.getTransition().getPhase());
            default -> {} // A watch only wakes the target, whose next step reads the withdrawals.
        }
        if (!accumulator.state().equals(before)) {
            records.saveSelection(accumulator);
        }
        state = state == State.IDLE ? State.ADMITTING : state;
    }

    private void offer(Proto.Scored scored, Proto.@Nullable Location origin) {
        Sketched candidate = Format1.decode(scored, records.versionKey(), task.shifts());
        if (fingerprint.isEmpty()) {
            readSummary();
        }
        if (!fingerprint.equals(candidate.fingerprint())) {
            throw new IllegalStateException("target %s is under reference %s, but '%s' was scored under %s."
                    .formatted(name(), fingerprint, candidate.id(), candidate.fingerprint()));
        }
        arrivals.offer(candidate, scored.getLocation(), origin);
    }

    private void withhold(Proto.Withheld withheld) {
        if (fingerprint.isEmpty()) {
            readSummary();
        }
        arrivals.withhold(withheld);
    }

    /** The summary is there once the scorer has sent a row. */
    private void readSummary() {
        Summary summary = task.shifts().summary(records.versionKey());
        fingerprint = summary.fingerprint();
        scale = summary.scale();
        selector.startFrom(summary.start());
    }

    /** The rows that were evicted while w was rebuilt were judged without some of the admissions, so they compete again. */
    private void enter(Proto.Phase phase) {
        boolean wasRebuilding = change.phase() == Proto.Phase.REBUILDING;
        change.advance(phase, selector.earnedSlots());
        if (wasRebuilding
                && change.phase() != Proto.Phase.REBUILDING
                && selector.tally().admittedInRound() > 0) {
            replay.start();
        }
    }

    private void raiseBudget(int budget) {
        if (budget > selector.settings().budget()) {
            flushes.reopen();
            selector.raiseBudget(budget);
            replay.start();
        }
    }

    /** A repeating target must not fall behind its earned slots, since rows earn nothing between its rounds. */
    boolean isWindowFull() {
        return arrivals.isWindowFull()
                || (lastStepWasFull && selector.settings().repeat());
    }

    /** Does a bounded amount of work, and returns the admissions that it made. */
    List<Admission> step() {
        state = withdrawals.arePending() ? State.WITHDRAWING : gatherRows();
        List<Admission> admissions = switch (state) {
            case WITHDRAWING -> withdraw();
            case REFILLING, IDLE -> List.of();
            case REPLAYING -> trimmed(List.of());
            case CATCHING_UP, ADMITTING ->
                trimmed(selector.admitEarned(Math.min(STEP, selector.earnedSlots() - change.heldSlots())));
            case FLUSHING -> fill(flushes.due().orElseThrow());
        };
        if (!admissions.isEmpty()) {
            admissions.forEach(this::remember);
            records.saveSelection(accumulator);
        } else if (state == State.ADMITTING || waitsForScorer()) {
            state = State.IDLE;
        }
        cappedOut = refill.missing() == 0 ? selector.isCappedOut() : cappedOut;
        arrivals.closeWindow();
        lastStepWasFull = admissions.size() == STEP;
        return admissions;
    }

    private void remember(Admission admission) {
        long group = groups.groupOf(admission.example());
        records.seen(task).admit(admission.example().id(), admission.round(), group);
        groups.count(group, admission.round(), 1);
    }

    /** Whether only the scorer's next record can give a target that is changing its version more to do. */
    private boolean waitsForScorer() {
        return change.phase() != Proto.Phase.STEADY
                && state != State.WITHDRAWING
                && refill.missing() == 0
                && !replay.isRunning()
                && !arrivals.isReleasing();
    }

    /** Takes in some of the rows that are on their way to the reserve, and returns the state that this leaves. */
    private State gatherRows() {
        refill.collect((candidate, remade) -> selector.restore(remade ? reserve.keep(candidate) : candidate));
        boolean whole = refill.missing() == 0;
        // The rows that waited for one flush may belong to the next, so they come first.
        boolean released = arrivals.releaseDeferred();
        boolean steady = change.phase() == Proto.Phase.STEADY;
        if (whole && steady && !replay.isRunning() && (selector.isDrained() || selector.hasRunShortUnderCap())) {
            replay.start();
        }
        replay.step(arrivals::offerAgain);
        if (!whole && !refill.isOverdue()) {
            return State.REFILLING;
        }
        if (replay.isRunning() || change.phase() == Proto.Phase.REBUILDING) {
            return State.REPLAYING;
        }
        if (!whole || released || !steady) {
            return State.CATCHING_UP;
        }
        return flushes.due().isPresent() ? State.FLUSHING : State.ADMITTING;
    }

    private List<Admission> withdraw() {
        if (withdrawals.applySome(STEP, arrivals::noteWithdrawal)) {
            records.saveSelection(accumulator);
            if (waiting() > 0 || replay.hasRowsToOffer()) {
                flushes.reopen();
            }
        }
        return List.of();
    }

    private List<Admission> trimmed(List<Admission> admissions) {
        if (selector.trim()) {
            replay.noteEviction();
        }
        return admissions;
    }

    private List<Admission> fill(Barrier flush) {
        List<Admission> admissions =
                flushes.claim(selector.tally().round()) ? selector.fill(flush.getEarned(), STEP) : List.of();
        if (admissions.isEmpty()) {
            reserve.dropContenders();
            flushes.finish(flush);
            state = State.CATCHING_UP;
        }
        return admissions;
    }

    private int waiting() {
        return selector.waiting() + refill.missing();
    }

    /** Writes the target's state to the store, and returns the record. */
    byte[] save() {
        Proto.TargetState.Builder saved = TargetStore.encode(selector.tally())
                .setSettings(Wire.encode(selector.settings()))
                .setReserve(waiting())
                .setCappedOut(cappedOut)
                .setScale(scale)
                .setFingerprint(fingerprint);
        arrivals.saveTo(saved);
        withdrawals.saveTo(saved);
        flushes.saveTo(saved, reserve.hasDeferred());
        replay.saveTo(saved);
        change.saveTo(saved);
        return records.saveState(saved);
    }

    void stopReading() {
        refill.cancel();
        replay.stop();
    }

    /** What grows with the target is left to {@link Erasures}. */
    void erase() {
        stopReading();
        task.shifts().forget(records.versionKey());
        records.delete();
    }
}
