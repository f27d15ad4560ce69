package dev.sluice.app.options;

import dev.sluice.ingest.RowFormat;
import dev.sluice.ingest.RowWriter;
import dev.sluice.state.Example;
import java.util.List;
import picocli.CommandLine.Option;

/** The option of every command that writes chosen rows. */
public final class FormatOption {
    @Option(
            names = "--format",
            paramLabel = "FORMAT",
            description = "original, openai, sharegpt or alpaca. Default: original, the rows as they came.")
    private RowFormat format = RowFormat.ORIGINAL;

    public RowWriter writerFor(List<Example> pool) {
        return RowWriter.of(pool, format);
    }
}
