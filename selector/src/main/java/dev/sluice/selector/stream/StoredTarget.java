package dev.sluice.selector.stream;

import dev.sluice.selector.StreamSelector;
import dev.sluice.selector.Tally;
import dev.sluice.state.Admission;
import dev.sluice.state.Scored;
import dev.sluice.state.Target;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.apache.kafka.streams.state.KeyValueStore;

/** A target's {@link StreamSelector}, with all that it needs to resume kept in the logged store. */
final class StoredTarget {
    static final String STANDING = "standing/";

    /** Arrivals between two rounds of admission, unless the short wait ends first. */
    private static final int WINDOW = 200;

    /** Admissions in one step, so that a flush stays well inside the transaction time-out. */
    private static final int STEP = 32;

    private static final byte[] OFFERED = {};
    private static final byte[] WITHHELD = {1};

    private final String name;
    private final long generation;
    private final KeyValueStore<String, byte[]> store;
    private final StoredReserve reserve;
    private final StreamSelector selector;
    private final PendingFlushes flushes;
    private final String seenPrefix;
    private final String accumulatorKey;
    private final Publisher publisher;
    private String fingerprint;
    private long contaminated;
    private int arrivals;
    private boolean complete;
    private boolean watching;
    private boolean mayRelease = true;
    private boolean unsettled = true;

    StoredTarget(
            String name,
            Proto.Standing saved,
            KeyValueStore<String, byte[]> store,
            Path folder,
            ShiftSource shifts,
            LongSupplier reserveBytes,
            Publisher publisher) {
        this.publisher = publisher;
        contaminated = saved.getContaminated();
        complete = saved.getComplete();
        watching = saved.getWatching();
        this.name = name;
        this.store = store;
        generation = saved.getGeneration();
        fingerprint = saved.getFingerprint();
        String key = Target.key(name, generation);
        seenPrefix = seenPrefix(key);
        accumulatorKey = "w/" + key;
        flushes = new PendingFlushes(saved);
        reserve = new StoredReserve(key, store, folder, publisher);
        byte[] w = store.get(accumulatorKey);
        Tally tally = new Tally(
                saved.getSeen(),
                saved.getAdmitted(),
                saved.getRound(),
                saved.getSeenInRound(),
                saved.getUnearned(),
                saved.getDrifted(),
                saved.getAdmittedInRound(),
                saved.getEstimate());
        selector = new StreamSelector(
                name,
                Wire.decode(saved.getSettings()),
                tally,
                w == null ? new float[0] : Wire.decode(Wire.open(w).getAccumulator()),
                reserve,
                reserveBytes);
        reserve.load(shifts, selector::restore);
    }

    static String seenPrefix(String targetKey) {
        return "seen/" + targetKey + "/";
    }

    static boolean isWithheld(byte[] fate) {
        return Arrays.equals(fate, WITHHELD);
    }

    long generation() {
        return generation;
    }

    /** Takes a candidate, unless it is a repeat: the scorer is at-least-once. */
    void offer(Envelope envelope) {
        Proto.Scored scored = envelope.getScored();
        checkReference(scored.getShift());
        if (store.putIfAbsent(seenPrefix + scored.getShift().getExample().getId(), OFFERED) != null) {
            return;
        }
        if (envelope.hasOrigin() && flushes.precede(envelope.getOrigin())) {
            reserve.defer(scored, envelope.getOrigin());
        } else {
            reserve.put(scored);
            arrive(Wire.decode(scored));
        }
    }

    private void arrive(Scored candidate) {
        selector.offer(candidate);
        arrivals++;
        complete = false;
        unsettled = true;
    }

    /** Notes, once, a candidate that this target must not admit. */
    void withhold(Proto.Rejection rejection) {
        if (store.putIfAbsent(seenPrefix + rejection.getId(), WITHHELD) == null) {
            publisher.publish(
                    Topics.WITHHELD,
                    Target.key(name, generation) + "/" + rejection.getId(),
                    Wire.bytes(Wire.envelope().setRejection(rejection)));
            contaminated++;
            unsettled = true;
        }
    }

    void raiseBudget(int budget) {
        complete &= budget <= selector.settings().budget();
        selector.raiseBudget(budget);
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
        return selector.tally().seen() == 0 && contaminated == 0 && flushes.isUntouched();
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
        // The rows that waited for one flush may belong to the next, so they come first.
        mayRelease = mayRelease && reserve.release(origin -> !flushes.precede(origin), WINDOW, this::arrive) > 0;
        Optional<Barrier> flush = mayRelease ? Optional.empty() : flushes.due();
        List<Admission> admissions = flush.isPresent() ? fill(flush.get()) : selector.closeWindow(STEP);
        if (!admissions.isEmpty()) {
            store.put(accumulatorKey, Wire.bytes(Wire.envelope().setAccumulator(Wire.encode(selector.w()))));
        }
        arrivals = 0;
        unsettled = mayRelease || flush.isPresent() || !admissions.isEmpty();
        return admissions;
    }

    private List<Admission> fill(Barrier flush) {
        List<Admission> admissions =
                flushes.claim(selector.tally().round()) ? selector.fill(flush.getEarned(), STEP) : List.of();
        if (admissions.isEmpty()) {
            flushes.finish(flush);
            complete |= !flush.getEarned();
            mayRelease = true;
        }
        return admissions;
    }

    /** Writes the standing to the store, and returns it. */
    byte[] save() {
        Tally tally = selector.tally();
        Proto.Standing.Builder standing = Proto.Standing.newBuilder()
                .setGeneration(generation)
                .setSettings(Wire.encode(selector.settings()))
                .setSeen(tally.seen())
                .setAdmitted(tally.admitted())
                .setRound(tally.round())
                .setSeenInRound(tally.seenInRound())
                .setUnearned(tally.unearned())
                .setDrifted(tally.drifted())
                .setAdmittedInRound(tally.admittedInRound())
                .setEstimate(tally.estimate())
                .setReserve(selector.waiting())
                .setFingerprint(fingerprint)
                .setContaminated(contaminated)
                .setComplete(complete && !reserve.hasDeferred())
                .setWatching(watching);
        flushes.saveTo(standing);
        byte[] bytes = Wire.bytes(Wire.envelope().setStanding(standing));
        store.put(STANDING + name, bytes);
        return bytes;
    }

    /** What grows with the target is left to {@link Erasures}. */
    void erase() {
        store.delete(accumulatorKey);
        store.delete(STANDING + name);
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
