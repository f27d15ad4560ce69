package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import dev.sluice.state.Part;
import dev.sluice.state.Rejection;
import dev.sluice.state.influence.MeasuredTarget;
import dev.sluice.state.influence.Mixture;
import dev.sluice.state.influence.Summary;
import java.util.List;
import java.util.Map;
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

    /** The summary, with the terms of each row. */
    public MeasuredTarget measure(String name) {
        EncodedTarget target = session.target(name);
        Map<String, Part> parts = Maps.uniqueIndex(target.parts(), part -> part.label(name));
        return MeasuredTarget.of(name, target.parts(), (label, examples) -> {
            List<EncodedRow> rows = target.rowsOf(requireNonNull(parts.get(label)));
            return new MeasuredTarget(
                    summary(label, rows),
                    session.cache()
                            .rows(session.fingerprint(), rows, () -> pass(label, rows, "Preparing the forecast of ")));
        });
    }

    private Summary summary(String label, List<EncodedRow> rows) {
        return session.cache().summary(session.fingerprint(), rows, () -> pass(label, rows, "Reading target "));
    }

    private MeasuredTarget pass(String label, List<EncodedRow> rows, String task) {
        return session.scorer().measure(EncodedRows.tokens(rows), label, task + label, rejections, session.progress());
    }
}
