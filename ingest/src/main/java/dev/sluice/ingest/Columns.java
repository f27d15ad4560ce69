package dev.sluice.ingest;

import dev.sluice.ingest.schema.ColumnMapping;

/** What {@code --columns} says. A mapping applies to the rows that have its fields; other rows are read as usual. */
public final class Columns {
    public static final Columns NONE = new Columns(ColumnMapping.NONE);

    private final ColumnMapping mapping;

    private Columns(ColumnMapping mapping) {
        this.mapping = mapping;
    }

    /** Reads {@code prompt=title+body,reply=answer}, {@code prompt=1,reply=2} or {@code question,answer,notes}. */
    public static Columns parse(String text) {
        return new Columns(ColumnMapping.parse(text));
    }

    /** Call it once everything is read: a misspelt field would otherwise go unnoticed. */
    public void requireFound() {
        mapping.requireFound();
    }

    ColumnMapping mapping() {
        return mapping;
    }
}
