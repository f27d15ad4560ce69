package dev.sluice.service.gateway;

import dev.sluice.ingest.RowFormat;
import dev.sluice.ingest.RowWriter;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import io.javalin.http.ConflictResponse;
import io.javalin.http.Context;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** A selection as the file that {@code export} would write. It is made whole first, so a failure can be answered. */
final class SelectionFile implements AutoCloseable {
    private static final Map<String, String> TYPES = Map.of(
            "jsonl", "application/x-ndjson",
            "json", "application/json",
            "csv", "text/csv; charset=utf-8",
            "tsv", "text/tab-separated-values; charset=utf-8",
            "parquet", "application/vnd.apache.parquet");

    private final RowFormat format;
    private final long maxCharacters;
    private final List<Example> rows = new ArrayList<>();
    private final Path folder = Files.createTempDirectory("sluice-selection");
    private final Path file = folder.resolve("rows");
    private long characters;
    private String extension = "";

    SelectionFile(RowFormat format, long maxCharacters) throws IOException {
        this.format = format;
        this.maxCharacters = maxCharacters;
    }

    static RowFormat format(String name) {
        return Arrays.stream(RowFormat.values())
                .filter(format -> format.name().toLowerCase(Locale.ROOT).equals(name))
                .findFirst()
                .orElseThrow(() -> new InputException("format must be original, openai, sharegpt or alpaca."));
    }

    void add(Example row) {
        characters += row.row().length();
        if (characters > maxCharacters) {
            throw new ConflictResponse(
                    "the selection is too large for this gateway to convert. Download it as JSON Lines, with no"
                            + " format, or use 'sluice export'.");
        }
        rows.add(row);
    }

    /** Moves the rows from the heap to the disk, where a slow reader costs little. */
    void write() throws IOException {
        RowWriter writer = RowWriter.of(rows, format);
        writer.write(rows, file);
        extension = writer.extension();
        rows.clear();
    }

    void send(Context ctx, String name, OutputStream out) throws IOException {
        ctx.contentType(TYPES.getOrDefault(extension, "application/octet-stream"))
                .header("Content-Disposition", "attachment; filename=\"" + name + "." + extension + "\"");
        Files.copy(file, out);
    }

    @Override
    public void close() throws IOException {
        Files.deleteIfExists(file);
        Files.delete(folder);
    }
}
