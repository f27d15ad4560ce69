package dev.sluice.app.batch;

import com.google.common.collect.Lists;
import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.quality.QualityGate;
import dev.sluice.scorer.quality.ReplySignals;
import dev.sluice.state.Example;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import java.util.Iterator;
import java.util.List;
import java.util.function.LongConsumer;

/** The quality gate of one target in a batch run. The cache keeps each row's signals. */
final class RowGate {
    private final ScoringSession session;
    private final QualityGate gate;

    RowGate(ScoringSession session, EncodedTarget target) {
        this.session = session;
        gate = new QualityGate(Part.examplesOf(target.parts()), this::signals);
    }

    List<Rejection> checkTexts(List<EncodedRow> rows) {
        return rows.stream()
                .flatMap(row -> gate.checkText(row.example()).stream())
                .toList();
    }

    List<Rejection> check(List<EncodedRow> rows) {
        return gate.check(EncodedRows.examples(rows));
    }

    private List<ReplySignals> signals(List<Example> examples) {
        ShiftCache cache = session.cache();
        String maker = "signals/" + session.fingerprint();
        List<EncodedRow> rows = EncodedRows.of(examples, session.source().encoder(), Progress.SILENT)
                .rows();
        List<EncodedRow> missing = rows.stream()
                .filter(row -> cache.features(maker, row).isEmpty())
                .toList();
        if (!missing.isEmpty()) {
            Scorer scorer = session.scorer();
            LongConsumer done = session.progress().start("Checking replies", missing.size());
            for (List<EncodedRow> chunk : Lists.partition(missing, ScoringSession.CHUNK)) {
                Iterator<ReplySignals> measured = ReplySignals.measure(scorer, EncodedRows.examples(chunk))
                        .iterator();
                chunk.forEach(row -> cache.keep(maker, row, measured.next().toArray()));
                done.accept(chunk.size());
            }
        }
        return rows.stream()
                .map(row -> ReplySignals.of(cache.features(maker, row).orElseThrow()))
                .toList();
    }
}
