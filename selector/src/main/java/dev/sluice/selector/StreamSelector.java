package dev.sluice.selector;

import com.google.common.primitives.Ints;
import dev.sluice.state.Admission;
import dev.sluice.state.Marginal;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Candidate;
import dev.sluice.state.influence.Percentiles;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Admission on a stream, for one target. The target {@linkplain EarnedSlots earns slots} as rows arrive, and spends a free
 * one on the reserve's lowest marginal, if that is negative.
 *
 * <p>On a sorted stream that would spend slots on the best of a poor source. So while arrivals are unlike the calibration
 * sample, only those with a gain in the sample's top tenth count as seen. With a rate, every slot is earned by K / rate arrivals.
 * With none, slots are also held back for as long as the stream {@linkplain TopShare lacks the sample's best rows}.
 */
public final class StreamSelector {
    private static final int RESERVE_PER_SLOT = 4;

    /** With no rate a flush makes most of the admissions, from a reserve that was ranked before them. */
    private static final int RESERVE_PER_SLOT_WITH_NO_RATE = 16;

    /** With no rate, better rows of the same kind may follow an early admission. So its redundancy counts this many times. */
    private static final double EARLY_EMPHASIS = 2;

    /** A trim reads the whole reserve, so a large one may first exceed its limit by this fraction. */
    private static final int SLACK_DIVISOR = 64;

    /** Bounds a trim's evictions, which are written in one transaction. */
    private static final int MOST_SLACK = 1000;

    private final String target;
    private final CandidateStore store;
    private final Accumulator accumulator;
    private final Quota quota;
    private final Reserve reserve;
    private final Drift drift;

    private TargetSettings settings;
    private Tally tally;

    /** A trim keeps rows enough for the cap, so only a withdrawal or a new round can make evicted rows needed. */
    private boolean mayNeedEvicted = true;

    /** A new target, whose shifts may all be held in memory. */
    public StreamSelector(String target, TargetSettings settings, CandidateStore store) {
        this(
                target,
                settings,
                Tally.START,
                new Accumulator(settings, SelectionState.EMPTY),
                store,
                () -> Long.MAX_VALUE);
    }

    /** Resumes a target. {@code shiftBytes} gives the most memory for shifts, and the rest are read from the store. */
    public StreamSelector(
            String target,
            TargetSettings settings,
            Tally tally,
            Accumulator accumulator,
            CandidateStore store,
            LongSupplier shiftBytes) {
        this.target = target;
        this.settings = settings;
        this.tally = tally;
        this.store = store;
        this.accumulator = accumulator;
        quota = Quota.ofRows(settings.maxShare(), settings.budget());
        reserve = new Reserve(
                accumulator, quota, store, shiftBytes, settings.hold(), settings.hasRate() ? 1 : EARLY_EMPHASIS);
        drift = new Drift(tally.drifted());
    }

    /** Counts a group's admissions of this round against the cap, when a target is resumed. */
    public void restoreGroup(long group, int admitted) {
        quota.add(group, admitted);
    }

    /** Sets the rows that each round starts from. S must have no admitted row. */
    public void startFrom(SelectionState start) {
        accumulator.startFrom(start);
        reserve.reevaluateAll();
    }

    /** Takes a candidate that this target has not seen, and that the store holds. It has percentiles if there is a sample. */
    public void offer(Candidate candidate, @Nullable Percentiles percentiles) {
        restore(candidate);
        if (percentiles != null) {
            drift.add(percentiles);
        }
        tally = tally.afterArrival(
                percentiles == null || !drift.hasDrifted() || TopShare.isTop(percentiles),
                drift.hasDrifted(),
                percentiles == null ? tally.topShare() : tally.topShare().with(percentiles));
    }

    /** Counts the arrival of a candidate that does not enter the reserve: it was withdrawn before it came, or screened out. */
    public void skip() {
        tally = tally.afterArrival(!drift.hasDrifted(), drift.hasDrifted(), tally.topShare());
    }

    /** Counts a row that an earlier version of this target saw. It earns nothing again. */
    public void countAgain(@Nullable Percentiles percentiles) {
        if (percentiles != null) {
            drift.add(percentiles);
        }
        tally = tally.afterRepeat(
                drift.hasDrifted(),
                percentiles == null ? tally.topShare() : tally.topShare().with(percentiles));
    }

    /** Puts back into S a row that an earlier version of this target admitted in this round. */
    public void rebuildWith(Scored admitted) {
        tally = tally.afterRebuilding(reserve.include(admitted));
    }

    /** Frees the slot of such a row that has not been put back. */
    public void freeSlot(long group) {
        tally = tally.afterWithdrawal(new Marginal(0, 0, 0));
        quota.release(group, 1);
        mayNeedEvicted = true;
    }

    /** Drops a candidate from the reserve, if it is there. */
    public void discard(String id) {
        mayNeedEvicted |= reserve.discard(id);
    }

    /** Takes admissions of this round out of S, and frees their slots: I(S - i) = I(S) - m(i | S - i). */
    public void takeBack(List<Scored> admitted) {
        for (Scored candidate : admitted) {
            tally = tally.afterWithdrawal(accumulator.remove(candidate));
            quota.release(quota.groupOf(candidate), candidate.tokens());
        }
        mayNeedEvicted = true;
        if (tally.admittedInRound() == 0) {
            startFrom(accumulator.start()); // Leaves no rounding in w.
        } else {
            reserve.reevaluateAll();
        }
    }

    /** Puts back a candidate that has counted as seen. */
    public void restore(Candidate candidate) {
        reserve.add(candidate);
    }

    /** The slots that have been earned and not spent. */
    public int earnedSlots() {
        return freeSlots(liveSlots());
    }

    /** Whether the last arrival earned a round's last slot. Later ones earn nothing until the next round has begun. */
    public boolean hasJustEarnedRound() {
        return settings.repeat()
                && slotsFor(tally.seenInRound()) == settings.budget()
                && slotsFor(tally.seenInRound() - 1) < settings.budget();
    }

    /** Spends up to {@code most} earned slots, at the end of a window of arrivals. */
    public List<Admission> admitEarned(int most) {
        boolean early = !settings.hasRate() && 2L * tally.admittedInRound() < settings.budget();
        reserve.emphasise(early ? EARLY_EMPHASIS : 1);
        return settings.hold() ? List.of() : admit(Math.min(most, earnedSlots()), 0);
    }

    /** Evicts candidates if the reserve is too large, and returns whether it did. */
    public boolean trim() {
        int limit = reserveLimit();
        boolean tooLarge = reserve.size() - limit > Math.min(limit / SLACK_DIVISOR, MOST_SLACK);
        if (tooLarge) {
            reserve.trim(limit);
        }
        return tooLarge;
    }

    /** Whether filling the budget could reach the half of a full reserve that is kept at random. */
    public boolean isDrained() {
        int free = freeSlots(settings.budget());
        return free > 0 && tally.seenInRound() > 0 && reserve.size() - free < reserveLimit() / 2;
    }

    /** Whether the cap lets in too few waiting rows to fill the budget, where evicted ones might. It says so only once. */
    public boolean hasRunShortUnderCap() {
        if (!quota.isCapped() || !mayNeedEvicted || tally.seenInRound() == 0) {
            return false;
        }
        mayNeedEvicted = false;
        return reserve.capacity() < freeSlots(settings.budget());
    }

    /** Whether the budget is not full, and the cap lets none of the waiting rows in. */
    public boolean isCappedOut() {
        return freeSlots(settings.budget()) > 0 && reserve.isCappedOut();
    }

    private int reserveLimit() {
        long perSlot = settings.hasRate() ? RESERVE_PER_SLOT : RESERVE_PER_SLOT_WITH_NO_RATE;
        return Ints.saturatedCast(perSlot * settings.budget());
    }

    /**
     * One step of a flush: fills up to {@code most} slots whatever the sign.
     *
     * @param earned fill the earned slots only, rather than the budget
     * @return nothing once the flush is done
     */
    public List<Admission> fill(boolean earned, int most) {
        reserve.emphasise(1);
        // A round that has seen nothing has no input to complete.
        int slots = earned || tally.seenInRound() == 0 ? slotsFor(tally.seenInRound()) : settings.budget();
        return admit(Math.min(most, freeSlots(slots)), Double.POSITIVE_INFINITY);
    }

    /** N and w stay, so the marginals still sum to the estimate. A lower budget changes nothing. */
    public void raiseBudget(int budget) {
        settings = settings.withBudget(Math.max(budget, settings.budget()));
        reserve.raiseQuota(settings.budget());
    }

    private List<Admission> admit(int count, double ceiling) {
        List<Admission> admissions = new ArrayList<>();
        while (admissions.size() < count) {
            Optional<String> best = reserve.best(ceiling);
            if (best.isEmpty()) {
                break;
            }
            admissions.add(admit(store.get(best.get())));
        }
        if (settings.repeat() && freeSlots(settings.budget()) == 0) {
            tally = tally.nextRound();
            quota.clear();
            mayNeedEvicted = true;
            startFrom(accumulator.start());
        }
        return admissions;
    }

    private Admission admit(Scored candidate) {
        Marginal marginal = reserve.admit(candidate);

        tally = tally.afterAdmission(marginal);
        return candidate.shift().admit(target, tally.round(), tally.admitted(), marginal);
    }

    private int liveSlots() {
        if (!settings.hasRate()) {
            return (int) (slotsFor(tally.seenInRound() - tally.unearned())
                    * tally.topShare().coverage());
        }
        return slotsFor(tally.seenInRound()) == settings.budget()
                ? settings.budget()
                : slotsFor(tally.seenInRound() - tally.unearned());
    }

    private int slotsFor(long arrivals) {
        return EarnedSlots.after(arrivals, settings);
    }

    private int freeSlots(int slots) {
        return Math.max(0, slots - tally.admittedInRound());
    }

    public TargetSettings settings() {
        return settings;
    }

    public Tally tally() {
        return tally;
    }

    public int waiting() {
        return reserve.size();
    }
}
