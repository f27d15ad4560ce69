package dev.sluice.app.batch;

import dev.sluice.state.Rejection;
import dev.sluice.state.influence.Mixture;
import dev.sluice.state.influence.Summary;
import java.util.List;
import java.util.function.Consumer;

/**
 * The summaries of a session's targets. They are large, so each call reads the cache, and the model reads only the parts
 * that the cache lacks.
 */
public record Summaries(ScoringSession session, Consumer<Rejection> rejections) {
    public Summary of(String name) {
        EncodedTarget target = session.target(name);
        return Mixture.of(target.parts(), part -> summary(part.label(name), target.rowsOf(part)));
    }

    private Summary summary(String label, List<EncodedRow> rows) {
        return session.cache()
                .summary(
                        session.fingerprint(),
                        rows,
                        () -> session.scorer()
                                .summarise(EncodedRows.tokens(rows), label, rejections, session.progress()));
    }
}
