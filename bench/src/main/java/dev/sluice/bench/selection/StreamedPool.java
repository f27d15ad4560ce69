package dev.sluice.bench.selection;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.app.batch.EncodedRow;
import dev.sluice.app.batch.EncodedRows;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.batch.Shifts;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.state.Example;
import dev.sluice.state.SeededShuffle;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import java.util.List;
import java.util.Map;

/** A scored pool as the service would see it, at the rate that spreads the budget over all of it. */
record StreamedPool(ScoringSession session, Map<String, EncodedRow> byId, TargetSettings settings) {
    static StreamedPool score(ScoringSession session, int budget) {
        Shifts shifts = session.shifts();
        List<EncodedRow> rows = shifts.score(session.pool().rows()).rows();
        double rate = Math.min(1, (double) budget / rows.size());
        return new StreamedPool(
                session, Maps.uniqueIndex(rows, EncodedRow::id), TargetSettings.of(budget, rate, false, false));
    }

    List<Example> shuffled(long seed) {
        return SeededShuffle.randomSelection(EncodedRows.examples(List.copyOf(byId.values())), seed);
    }

    Shift shift(Example example) {
        return session.shifts().of(requireNonNull(byId.get(example.id())));
    }

    DriftBaseline baselineFor(String target) {
        return session.summary(target, settings).baseline();
    }

    List<Scored> scoredFor(String target) {
        try (TargetScorer scorer = session.against(session.summary(target, settings))) {
            return Lists.newArrayList(session.shifts().scored(List.copyOf(byId.values()), scorer));
        }
    }
}
