package dev.sluice.app.batch;

import dev.sluice.ingest.ExampleFiles;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.GivenRows;
import dev.sluice.state.influence.GivenStart;
import dev.sluice.state.influence.Summary;
import java.util.List;

/** The given rows of one target in a batch run. The cache keeps their sample's shifts, as it does the pool's. */
final class TargetGiven {
    private final ScoringSession session;
    private final GivenRows given;
    private final List<EncodedRow> sample;
    private final List<Rejection> copies;

    /** Needs no weights, and fails if no given row is usable or no candidate is new. */
    TargetGiven(ScoringSession session, String target, TargetLeaks leaks) {
        this.session = session;
        given = session.inputs().givenTo(target);
        // Rows of different files may share an id, and scoring tells rows apart by theirs.
        List<Example> distinct = ExampleFiles.withoutRepeats(given.sample(), repeat -> {});
        EncodedRows encoded = EncodedRows.of(distinct, session.source().encoder(), Progress.SILENT);
        if (encoded.rows().isEmpty() && given.count() > 0) {
            throw new InputException("the model can read none of the given rows. "
                    + encoded.rejections().get(0));
        }
        sample = encoded.rows();
        noteLeftOut(encoded.rejections());
        List<Example> pool = given.count() == 0 ? List.of() : session.inputs().pool();
        copies = pool.stream()
                .filter(row -> !leaks.includes(row))
                .flatMap(row -> given.copies().check(row).stream())
                .toList();
        if (copies.size() + leaks.size() == session.inputs().pool().size()) {
            throw new InputException("the given rows leave target " + target
                    + " no candidate, since their copies are kept out. Give a pool that has other rows.");
        }
    }

    List<EncodedRow> removeCopies(List<EncodedRow> rows) {
        return EncodedRows.without(rows, copies);
    }

    /** Has the model score what the cache lacks of the sample. */
    GivenOutcome weigh(Summary summary, TargetSettings settings) {
        if (sample.isEmpty()) {
            return new GivenOutcome(given, GivenStart.NONE, copies);
        }
        ScoredPool scored = session.shifts().score(sample);
        noteLeftOut(scored.rejections());
        try (TargetScorer scorer = session.against(summary)) {
            GivenStart start = GivenStart.of(given, session.shifts().scored(scored.rows(), scorer), summary, settings);
            return new GivenOutcome(given, start, copies);
        }
    }

    private void noteLeftOut(List<Rejection> rejections) {
        if (!rejections.isEmpty()) {
            session.progress()
                    .remark("The model cannot score " + rejections.size() + " of the given rows, such as "
                            + rejections.get(0));
        }
    }
}
