package dev.sluice.bench.selection;

import com.google.common.collect.Lists;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.state.Example;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import java.util.List;

/** A scored pool as the service would see it, at the rate that spreads the budget over all of it. */
record StreamedPool(ScoringSession session, List<Example> rows, List<Example> baseline, TargetSettings settings) {
    static StreamedPool score(ScoringSession session, int budget) {
        List<Example> rows =
                session.score(session.inputs().pool(), rejection -> {}).examples();
        List<Example> sample =
                Calibrator.baselineRows(session.source(), session.inputs().sample());
        double rate = Math.min(1, (double) budget / rows.size());
        return new StreamedPool(
                session,
                rows,
                session.score(sample, rejection -> {}).examples(),
                TargetSettings.of(budget, rate, TargetSettings.DEFAULT_DIVERSITY, false, false));
    }

    DriftBaseline baselineFor(String target) {
        return DriftBaseline.of(
                Lists.transform(baseline, session::shift),
                session.summary(target).gradient());
    }

    List<Scored> scoredFor(String target) {
        try (TargetScorer scorer = session.against(session.summary(target))) {
            return Lists.newArrayList(session.scored(rows, scorer));
        }
    }
}
