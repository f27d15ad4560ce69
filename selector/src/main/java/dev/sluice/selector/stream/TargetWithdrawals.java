package dev.sluice.selector.stream;

import dev.sluice.selector.StreamSelector;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.proto.Proto;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Applies the withdrawals to one target, in their order: a waiting row leaves the reserve, and an admitted one leaves S. */
final class TargetWithdrawals {
    /** Withdrawals that are looked at in one step. */
    private static final int PER_STEP = 1000;

    private final String targetKey;
    private final TaskResources task;
    private final SeenIds seen;
    private final StoredReserve reserve;
    private final Refill refill;
    private final StreamSelector selector;
    private int read;
    private long admissionsWithdrawn;

    TargetWithdrawals(
            String targetKey,
            Proto.TargetState saved,
            TaskResources task,
            StoredReserve reserve,
            Refill refill,
            StreamSelector selector) {
        this.targetKey = targetKey;
        this.task = task;
        this.reserve = reserve;
        this.refill = refill;
        this.selector = selector;
        seen = new SeenIds(task.store(), targetKey);
        read = saved.getWithdrawalsRead();
        admissionsWithdrawn = saved.getWithdrawn();
    }

    boolean arePending() {
        return !task.revocations().withdrawals(read, 1).isEmpty();
    }

    /** Applies the next few, until {@code most} have freed a slot. Returns the admissions that did. */
    List<Scored> applySome(int most) {
        List<Proto.Withdrawal> next = task.revocations().withdrawals(read, PER_STEP);
        List<Scored> takenBack = new ArrayList<>();
        for (int i = 0; i < next.size() && takenBack.size() < most; i++) {
            withdraw(next.get(i).getId()).ifPresent(takenBack::add);
            read++;
        }
        if (!takenBack.isEmpty()) {
            selector.takeBack(takenBack);
        }
        return takenBack;
    }

    /** Returns the candidate if it is in this round's selection. An earlier round is closed, and its w is gone. */
    private Optional<Scored> withdraw(String id) {
        Proto.Seen known = seen.withdraw(id);
        admissionsWithdrawn += known.getRound() > 0 ? 1 : 0;
        if (known.getRound() == selector.tally().round()) {
            return Optional.of(task.shifts().rescore(targetKey, known.getLocation()));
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
