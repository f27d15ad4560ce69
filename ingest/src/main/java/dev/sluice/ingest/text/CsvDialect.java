package dev.sluice.ingest.text;

import com.google.common.base.Splitter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/**
 * How a table's cells are set apart.
 *
 * @param padded whether spaces around a cell are layout, not text
 */
public record CsvDialect(char delimiter, boolean padded) {
    /** For a table of one column, in which a comma is text. */
    static final CsvDialect UNDIVIDED = new CsvDialect('\u001F', false);

    static final List<CsvDialect> COMMON =
            Stream.of('\t', ',', ';', '|').map(c -> new CsvDialect(c, false)).toList();

    /** The cells of one record; none if its quotes are wrong. */
    List<String> cells(String record) {
        if (record.indexOf('"') < 0) {
            return literalCells(record);
        }
        CSVFormat format = CSVFormat.RFC4180
                .builder()
                .setDelimiter(delimiter)
                .setIgnoreSurroundingSpaces(padded)
                .get();
        try (CSVParser parser = CSVParser.parse(record, format)) {
            List<CSVRecord> records = parser.getRecords();
            return records.size() == 1 ? records.get(0).toList() : List.of();
        } catch (IOException | UncheckedIOException e) {
            return List.of();
        }
    }

    /** Whether the line has text in exactly that many cells, as a row does and a title seldom does. */
    boolean fills(String line, int width) {
        return width > 1 && cells(line).stream().filter(cell -> !cell.isBlank()).count() == width;
    }

    /** The cells of a line in which a quote is only a character, as in much TSV. */
    List<String> literalCells(String line) {
        return (padded ? Splitter.on(delimiter).trimResults() : Splitter.on(delimiter)).splitToList(line);
    }

    /** One record, with quotes only where a reader needs them. */
    public String join(List<String> cells) {
        return cells.stream().map(this::quoted).collect(Collectors.joining(String.valueOf(delimiter)));
    }

    private String quoted(String cell) {
        boolean needed = cell.chars().anyMatch(c -> c == delimiter || c == '\n' || c == '\r')
                || (delimiter == '\t' ? cell.startsWith("\"") : cell.contains("\""));
        return needed ? '"' + cell.replace("\"", "\"\"") + '"' : cell;
    }
}
