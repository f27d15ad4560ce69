package dev.sluice.bench.selection;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.selector.CandidateStore;
import dev.sluice.selector.StreamSelector;
import dev.sluice.state.Admission;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Candidate;
import dev.sluice.state.influence.Percentiles;
import dev.sluice.state.influence.Scored;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Runs the service's admission rule over arrivals that are in memory, and then flushes. */
record Replay(
        String target, TargetSettings settings, int window, Function<Candidate, @Nullable Percentiles> percentiles) {
    /** {@code live} of the admissions came before the flush. */
    record Outcome(List<Admission> admissions, int live) {}

    /** With these arrivals left out of the drift test. */
    Replay hiding(Predicate<String> hidden) {
        return new Replay(
                target, settings, window, arrival -> hidden.test(arrival.id()) ? null : percentiles.apply(arrival));
    }

    Outcome run(List<Scored> arrivals) {
        return without(Set.of(), arrivals);
    }

    /** The {@code deferred} arrivals earn slots, but cannot be admitted. */
    Outcome without(Set<String> deferred, List<Scored> arrivals) {
        Map<String, Scored> byId = Maps.uniqueIndex(arrivals, Scored::id);
        return run(arrivals, deferred, id -> requireNonNull(byId.get(id)));
    }

    Outcome run(List<? extends Candidate> arrivals, Set<String> deferred, CandidateStore store) {
        StreamSelector selector = new StreamSelector(target, settings, store);
        List<Admission> admissions = new ArrayList<>();
        for (List<? extends Candidate> some : Lists.partition(arrivals, window)) {
            for (Candidate arrival : some) {
                if (deferred.contains(arrival.id())) {
                    selector.skip();
                } else {
                    selector.offer(arrival, percentiles.apply(arrival));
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
