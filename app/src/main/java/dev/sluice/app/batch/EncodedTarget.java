package dev.sluice.app.batch;

import dev.sluice.scorer.text.Encoder;
import dev.sluice.state.InputException;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * A target's examples, without those that the model cannot read.
 *
 * @param rows those of each part, in the order of the parts
 */
public record EncodedTarget(String name, List<Part> parts, List<List<EncodedRow>> rows) {
    /** Fails if a part has no usable row. */
    static EncodedTarget of(String name, List<Part> given, Encoder encoder, Consumer<Rejection> rejections) {
        List<Part> parts = new ArrayList<>();
        List<List<EncodedRow>> rows = new ArrayList<>();
        for (Part part : given) {
            EncodedRows encoded = EncodedRows.of(part.examples(), encoder, Progress.SILENT);
            if (encoded.rows().isEmpty()) {
                throw new InputException("target " + part.label(name) + " has no usable row. "
                        + encoded.rejections().get(0));
            }
            encoded.rejections().forEach(rejections);
            parts.add(part.with(EncodedRows.examples(encoded.rows())));
            rows.add(encoded.rows());
        }
        return new EncodedTarget(name, parts, rows);
    }

    Optional<String> cutNotice() {
        long cut = allRows().stream().filter(EncodedRow::truncated).count();
        return Optional.of(
                        "Warning: --max-tokens cuts %d of the %d examples of %s, so rows are chosen for their beginnings alone."
                                .formatted(cut, allRows().size(), name))
                .filter(notice -> cut > 0);
    }

    public List<EncodedRow> rowsOf(Part part) {
        return rows.get(parts.indexOf(part));
    }

    public List<EncodedRow> allRows() {
        return rows.stream().flatMap(List::stream).toList();
    }
}
