package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.selector.CandidateStore;
import dev.sluice.state.influence.Rankable;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.Vectors;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Kept shifts as one target sees them. Screening and the quality gate each choose many times, so it remembers q, which is
 * the costly part.
 */
public final class TargetScores implements AutoCloseable {
    private final ScoringSession session;
    private final TargetScorer scorer;
    private final float[] gradient;
    private final SelectionState start;
    private final Map<String, Double> selfInteractions = new HashMap<>();

    TargetScores(ScoringSession session, Summary summary) {
        this.session = session;
        scorer = session.against(summary);
        gradient = summary.gradient();
        start = summary.start();
    }

    SelectionState start() {
        return start;
    }

    CandidateStore store(List<EncodedRow> rows) {
        return session.shifts().store(rows, scorer);
    }

    /** With H_f u, for rows that are admitted. */
    Iterable<Scored> whole(List<EncodedRow> rows) {
        return Iterables.transform(
                session.shifts().scored(rows, scorer), row -> Scored.of(row.shift(), gradient, row.curved()));
    }

    /** With no H_f u, which ranking does not need. */
    Iterable<Rankable> forRanking(List<EncodedRow> rows) {
        return Iterables.concat(Iterables.transform(Lists.partition(rows, ScoringSession.CHUNK), this::rank));
    }

    private List<Rankable> rank(List<EncodedRow> rows) {
        List<Shift> shifts = rows.stream().map(session.shifts()::of).toList();
        scorer.score(shifts.stream()
                        .filter(shift ->
                                !selfInteractions.containsKey(shift.example().id()))
                        .toList())
                .forEach(row -> selfInteractions.put(row.id(), row.selfInteraction()));
        return shifts.stream()
                .map(shift -> new Rankable(
                        shift,
                        Vectors.dot(gradient, shift.vector()),
                        requireNonNull(selfInteractions.get(shift.example().id()))))
                .toList();
    }

    @Override
    public void close() {
        scorer.close();
    }
}
