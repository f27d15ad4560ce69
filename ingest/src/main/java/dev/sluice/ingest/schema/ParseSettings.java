package dev.sluice.ingest.schema;

/**
 * What a row cannot say for itself.
 *
 * @param questionsOnly the row is of a test set, and needs no reply
 */
public record ParseSettings(ColumnMapping columns, boolean questionsOnly) {
    public static final ParseSettings DEFAULT = new ParseSettings(ColumnMapping.NONE, false);
}
