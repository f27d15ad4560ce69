package dev.sluice.ingest.schema;

import java.util.List;

/**
 * What a row cannot say for itself.
 *
 * @param questionsOnly the row is of a test set, and needs no reply
 */
public record ParseSettings(ColumnMapping columns, boolean questionsOnly) {
    public static final ParseSettings DEFAULT = new ParseSettings(ColumnMapping.NONE, false);

    /** Whether a row or a table with these fields can be read. */
    public boolean knows(List<String> names) {
        return columns.areNamedBy(names) || RowSchemas.knows(names, questionsOnly);
    }
}
