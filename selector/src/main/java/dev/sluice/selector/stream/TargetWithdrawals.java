package dev.sluice.selector.stream;

import dev.sluice.selector.StreamSelector;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.kafka.common.errors.TimeoutException;

/** Applies the withdrawals to one target, in their order: a waiting row leaves the reserve, and an admitted one leaves S. */
final class TargetWithdrawals {
    /** Withdrawals that are looked at in one step. */
    private static final int PER_STEP = 1000;

    private final String versionKey;
    private final TaskResources task;
    private final SeenIds seen;
    private final StoredReserve reserve;
    private final Refill refill;
    private final StoredGroups groups;
    private final StreamSelector selector;
    private int read;
    private long admissionsWithdrawn;

    TargetWithdrawals(
            TargetStore records,
            Proto.TargetState saved,
            TaskResources task,
            StoredReserve reserve,
            Refill refill,
            StoredGroups groups,
            StreamSelector selector) {
        this.task = task;
        this.reserve = reserve;
        this.refill = refill;
        this.groups = groups;
        this.selector = selector;
        versionKey = records.versionKey();
        seen = records.seen(task);
        read = saved.getWithdrawalsRead();
        admissionsWithdrawn = saved.getWithdrawn();
    }

    /** True of every withdrawal that has been applied, even just after a restart. */
    boolean isWithdrawn(String id) {
        Revocations known = task.revocations();
        if (read > 0 && known.withdrawals(read - 1, 1).isEmpty() && !known.refresh()) {
            throw new TimeoutException(Topics.WITHDRAWN + " did not answer.");
        }
        return known.isWithdrawn(id);
    }

    boolean arePending() {
        return !task.revocations().withdrawals(read, 1).isEmpty();
    }

    /** Applies the next few, until {@code most} have left S. Returns whether any freed a slot. {@code ids} sees each. */
    boolean applySome(int most, Consumer<String> ids) {
        int admitted = selector.tally().admittedInRound();
        List<Proto.Withdrawal> next = task.revocations().withdrawals(read, PER_STEP);
        List<Scored> takenBack = new ArrayList<>();
        for (int i = 0; i < next.size() && takenBack.size() < most; i++) {
            ids.accept(next.get(i).getId());
            withdraw(next.get(i).getId()).ifPresent(takenBack::add);
            read++;
        }
        boolean freed = !takenBack.isEmpty() || selector.tally().admittedInRound() < admitted;
        if (freed) {
            selector.takeBack(takenBack);
        }
        return freed;
    }

    /** Returns the candidate if it is in S. An earlier round is closed, and its w is gone. */
    private Optional<Scored> withdraw(String id) {
        Proto.Seen known = seen.withdraw(id);
        admissionsWithdrawn += known.getRound() > 0 ? 1 : 0;
        if (known.getRound() == selector.tally().round()) {
            groups.count(known.getGroup(), known.getRound(), -1);
            if (seen.offered(id).isPresent()) {
                return Optional.of(task.shifts().rescore(versionKey, known.getLocation()));
            }
            selector.freeSlot(known.getGroup());
        }
        if (reserve.discardDeferred(id)) {
            selector.skip();
        }
        if (refill.discard(id)) {
            reserve.remove(id);
        }
        selector.discard(id);
        return Optional.empty();
    }

    void saveTo(Proto.TargetState.Builder state) {
        state.setWithdrawalsRead(read).setWithdrawn(admissionsWithdrawn);
    }
}
