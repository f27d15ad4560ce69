package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;

/** What came of rendering and tokenising some examples: each is a row or a rejection, in the given order. */
public record EncodedRows(List<EncodedRow> rows, List<Rejection> rejections) {
    static EncodedRows of(List<Example> examples, Encoder encoder, Progress progress) {
        LongConsumer done = progress.start("Tokenising", examples.size());
        List<int[]> spool = EncodedRow.newSpool();
        List<EncodedRow> rows = new ArrayList<>();
        List<Rejection> rejections = new ArrayList<>();
        for (int i = 0; i < examples.size(); i++) {
            int index = i;
            for (Tokens row : encoder.encode(List.of(examples.get(index)), rejections::add)) {
                rows.add(EncodedRow.of(row, () -> examples.get(index), spool));
            }
            done.accept(1);
        }
        return new EncodedRows(rows, rejections);
    }

    /** A view that reads each text when it is asked for. */
    public static List<Example> examples(List<EncodedRow> rows) {
        return Lists.transform(rows, EncodedRow::example);
    }

    public static List<Tokens> tokens(List<EncodedRow> rows) {
        return rows.stream().map(EncodedRow::encoded).toList();
    }

    static List<EncodedRow> without(List<EncodedRow> rows, List<Rejection> rejections) {
        Set<String> ids = rejections.stream().map(Rejection::id).collect(Collectors.toSet());
        return rows.stream().filter(row -> !ids.contains(row.id())).toList();
    }

    /** The rows that were admitted, in the order of their admission. */
    static List<EncodedRow> admitted(List<EncodedRow> rows, List<Admission> admissions) {
        Map<String, EncodedRow> byId = Maps.uniqueIndex(rows, EncodedRow::id);
        return admissions.stream()
                .map(admission -> requireNonNull(byId.get(admission.example().id())))
                .toList();
    }
}
