package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import dev.sluice.scorer.quality.QualityGate;
import dev.sluice.scorer.quality.ReplySignals;
import dev.sluice.scorer.quality.SignalMeter;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongConsumer;

/** The quality gate of one target in a batch run. It remembers its verdicts, and the cache keeps each row's signals. */
final class RowGate {
    private final ScoringSession session;
    private final QualityGate gate;
    private final Set<EncodedRow> textsChecked = new HashSet<>();
    private final Set<EncodedRow> repliesChecked = new HashSet<>();
    private final List<Rejection> flawed = new ArrayList<>();

    RowGate(ScoringSession session, EncodedTarget target) {
        this.session = session;
        Map<Example, EncodedRow> encoded = new HashMap<>();
        target.allRows().forEach(row -> encoded.put(row.example(), row));
        List<EncodedRow> sample = QualityGate.sample(target.parts()).stream()
                .map(example -> requireNonNull(encoded.get(example)))
                .toList();
        gate = new QualityGate(target.parts(), signals(sample));
    }

    /** The rows whose text shows no flaw, and in which {@link #passes} has found none. */
    List<EncodedRow> open(List<EncodedRow> rows) {
        rows.stream()
                .filter(textsChecked::add)
                .forEach(row -> gate.checkText(row.example()).ifPresent(flawed::add));
        return EncodedRows.without(rows, flawed);
    }

    /** Has the model check these open rows. Returns false if it found a flaw. */
    boolean passes(List<EncodedRow> rows) {
        List<EncodedRow> unchecked = rows.stream().filter(repliesChecked::add).toList();
        Iterator<ReplySignals> signals = signals(unchecked).iterator();
        List<Rejection> found = new ArrayList<>();
        unchecked.forEach(row -> gate.check(row.example(), signals.next()).ifPresent(found::add));
        flawed.addAll(found);
        return found.isEmpty();
    }

    List<Rejection> flawed() {
        return List.copyOf(flawed);
    }

    private List<ReplySignals> signals(List<EncodedRow> rows) {
        ShiftCache cache = session.cache();
        String fingerprint = session.fingerprint();
        List<EncodedRow> missing = rows.stream()
                .filter(row -> cache.signals(fingerprint, row).isEmpty())
                .toList();
        if (!missing.isEmpty()) {
            SignalMeter meter = new SignalMeter(session.scorer());
            LongConsumer done = session.progress().start("Checking replies", missing.size());
            for (List<EncodedRow> chunk : Lists.partition(missing, ScoringSession.CHUNK)) {
                Iterator<ReplySignals> measured =
                        meter.measure(EncodedRows.tokens(chunk)).iterator();
                chunk.forEach(row -> cache.keep(fingerprint, row, measured.next()));
                done.accept(chunk.size());
            }
        }
        return rows.stream()
                .map(row -> cache.signals(fingerprint, row).orElseThrow())
                .toList();
    }
}
