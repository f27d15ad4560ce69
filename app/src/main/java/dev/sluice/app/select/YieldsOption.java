package dev.sluice.app.select;

import dev.sluice.app.batch.BatchResult;
import dev.sluice.app.batch.EncodedRows;
import dev.sluice.app.batch.Selection;
import dev.sluice.report.ValueCounts;
import dev.sluice.report.Yields;
import dev.sluice.state.Example;
import dev.sluice.state.RowField;
import dev.sluice.state.TargetSettings;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The field by which a run says what each source gave. */
final class YieldsOption {
    @Option(
            names = "--group-by",
            paramLabel = "FIELD",
            description =
                    "Show each value's rows seen and chosen, and its share of the gain. Default: the field of --max-share.")
    private @Nullable String field;

    void check(List<Example> pool) {
        if (field != null) {
            new RowField(field).requireIn(pool);
        }
    }

    /** By the target's name. Empty if no row has the field, which can be so only of the default one. */
    Map<String, Yields> of(BatchResult result) {
        TargetSettings settings = result.selections().get(0).target().settings();
        ValueCounts seen = ValueCounts.of(
                field == null ? Yields.defaultField(settings) : new RowField(field),
                EncodedRows.examples(result.pool().usable()));
        return seen.lacksField()
                ? Map.of()
                : result.selections().stream()
                        .collect(
                                Collectors.toMap(one -> one.target().name(), one -> Yields.of(seen, one.admissions())));
    }

    /** The summary stays short unless the user has named a field. */
    boolean isInSummary(Selection selection) {
        return field != null || selection.target().settings().maxShare() != null;
    }
}
