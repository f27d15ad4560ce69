package dev.sluice.bench.selection;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.selector.CandidateStore;
import dev.sluice.selector.StreamSelector;
import dev.sluice.selector.Tally;
import dev.sluice.state.Admission;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Set;

/** Runs the service's admission rule over arrivals that are in memory, and then flushes. */
record Replay(String target, TargetSettings settings, int window) {
    /** {@code live} of the admissions came before the flush. */
    record Outcome(List<Admission> admissions, int live) {}

    Outcome run(List<Scored> arrivals) {
        return without(Set.of(), arrivals);
    }

    /** The {@code deferred} arrivals earn slots, but cannot be admitted. */
    Outcome without(Set<String> deferred, List<Scored> arrivals) {
        return run(arrivals, deferred, CandidateStore.over(new HashMap<>(Maps.uniqueIndex(arrivals, Scored::id))));
    }

    Outcome run(List<Scored> arrivals, Set<String> deferred, CandidateStore store) {
        StreamSelector selector =
                new StreamSelector(target, settings, Tally.START, new float[0], store, () -> Long.MAX_VALUE);
        List<Admission> admissions = new ArrayList<>();
        for (List<Scored> some : Lists.partition(arrivals, window)) {
            for (Scored arrival : some) {
                if (deferred.contains(arrival.id())) {
                    selector.skip();
                } else {
                    selector.offer(arrival);
                }
            }
            admissions.addAll(selector.admitEarned(Integer.MAX_VALUE));
            selector.trim();
        }
        int live = admissions.size();
        admissions.addAll(selector.fill(false, Integer.MAX_VALUE));
        return new Outcome(admissions, live);
    }
}
