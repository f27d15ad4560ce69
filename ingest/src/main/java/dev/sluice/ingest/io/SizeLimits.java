package dev.sluice.ingest.io;

/** The bounds on one row, which every reader enforces. */
public final class SizeLimits {
    /** One row, as JSON in UTF-8. */
    public static final int ROW_BYTES = 4 << 20;

    /** A row with the messages that were read from it, as a client passes it on. It must fit in a Kafka record. */
    public static final int FORWARDED_BYTES = 15 << 20;

    /** How far to look for the end of a row that is too large, before giving up on its file. */
    public static final int SKIPPED_CHARS = 64 << 20;

    public static final int DEPTH = 64;

    /** Names, values and brackets in one row. This bounds the memory that its tree takes. */
    static final int JSON_TOKENS = 1_000_000;

    /** In the schema of a Parquet or Arrow file. */
    public static final int FIELDS = 2000;

    /** A Parquet footer, or the header of an Arrow message. */
    public static final int METADATA_BYTES = 32 << 20;

    /** What a Parquet row group or an Arrow batch may hold in memory. */
    public static final long BATCH_BYTES = Runtime.getRuntime().maxMemory() / 4;

    public static final int ID_CHARS = 512;

    private SizeLimits() {}
}
