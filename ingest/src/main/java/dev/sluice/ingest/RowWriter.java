package dev.sluice.ingest;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.parquet.ParquetDates;
import dev.sluice.ingest.parquet.ParquetWriter;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.ingest.text.CsvDialect;
import dev.sluice.state.Example;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Writes rows the way their files had them, or converted, in UTF-8. */
public record RowWriter(FileLayout layout, RowFormat format) {
    /** Every extension that {@link #extension} gives. */
    public static final List<String> EXTENSIONS = List.of("jsonl", "json", "csv", "tsv", "parquet");

    /** A writer for any rows of this pool. It writes JSON Lines if they are converted or their files differ in layout. */
    public static RowWriter of(List<Example> pool, RowFormat format) {
        List<FileLayout> layouts = pool.stream()
                .map(Example::layout)
                .distinct()
                .map(FileLayout::decode)
                .toList();
        return new RowWriter(format == RowFormat.ORIGINAL ? FileLayout.common(layouts) : FileLayout.LINES, format);
    }

    public RowWriter asJsonLines() {
        return new RowWriter(FileLayout.LINES, format);
    }

    public String extension() {
        return layout.extension();
    }

    public boolean isText() {
        return layout.kind() != FileLayout.Kind.PARQUET;
    }

    public void write(List<Example> examples, Path file) throws IOException {
        if (isText()) {
            try (Writer out = Files.newBufferedWriter(file)) {
                write(examples, out);
            }
        } else {
            ParquetWriter.write(file, layout, Lists.transform(examples, example -> RowJson.row(example.row())));
        }
    }

    /** For a writer that {@link #isText}. */
    public void write(List<Example> examples, Writer out) throws IOException {
        if (layout.kind() == FileLayout.Kind.TABLE) {
            writeTable(examples, out);
            return;
        }
        // Fails before anything is written.
        List<String> rows = examples.stream().map(speller()).toList();
        boolean array = layout.kind() == FileLayout.Kind.ARRAY;
        out.write(array ? "[\n" : "");
        for (int i = 0; i < rows.size(); i++) {
            out.write(rows.get(i) + (array && i + 1 < rows.size() ? ",\n" : "\n"));
        }
        out.write(array ? "]\n" : "");
    }

    /** Gives each row as a line of JSON. It is for one thread. */
    public Function<Example, String> speller() {
        Map<String, Function<Example, String>> byLayout = new HashMap<>();
        return row -> byLayout.computeIfAbsent(row.layout(), this::json).apply(row);
    }

    /** Outside its file, a row must spell out what that file's format left understood. */
    private Function<Example, String> json(String encodedLayout) {
        FileLayout own = format == RowFormat.ORIGINAL ? FileLayout.decode(encodedLayout) : FileLayout.LINES;
        return switch (own.kind()) {
            case TABLE ->
                row -> ExampleParser.withoutNaN(RowJson.row(row.row())).toString();
            case PARQUET -> ParquetDates.speller(own).compose(Example::row);
            case LINES, ARRAY -> format::row;
        };
    }

    private void writeTable(List<Example> examples, Writer out) throws IOException {
        CsvDialect dialect = new CsvDialect(layout.delimiter(), false);
        if (!layout.header().isEmpty()) {
            out.write(dialect.join(layout.header()) + "\n");
        }
        for (Example example : examples) {
            JsonNode cells = RowJson.row(example.row());
            out.write(dialect.join(cells.valueStream().map(JsonNode::asText).toList()) + "\n");
        }
    }
}
