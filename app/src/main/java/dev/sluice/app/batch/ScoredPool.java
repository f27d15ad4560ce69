package dev.sluice.app.batch;

import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * What came of putting rows through a model.
 *
 * @param rows those that can be selected
 * @param rejections those that the model failed on
 */
public record ScoredPool(List<EncodedRow> rows, List<Rejection> rejections, Optional<Screening> screening) {
    public ScoredPool(List<EncodedRow> rows, List<Rejection> rejections) {
        this(rows, rejections, Optional.empty());
    }

    public List<EncodedRow> skipped() {
        return screening.map(Screening::skipped).orElse(List.of());
    }

    /** Scored or skipped: what a share of the pool is a share of. */
    public List<EncodedRow> usable() {
        return Stream.concat(rows.stream(), skipped().stream()).toList();
    }

    public Optional<Example> find(String id) {
        return Stream.concat(rows.stream(), skipped().stream())
                .filter(row -> row.id().equals(id))
                .findFirst()
                .map(EncodedRow::example);
    }
}
