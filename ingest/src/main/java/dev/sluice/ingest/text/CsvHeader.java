package dev.sluice.ingest.text;

import com.google.common.collect.LinkedHashMultiset;
import com.google.common.collect.Multiset;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.ingest.schema.ParseSettings;
import dev.sluice.ingest.schema.RowSchemas;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The top of a table.
 *
 * @param lines how many lines come before the first row: any title, and the header itself
 * @param names the columns
 * @param written whether the file spells the names out
 */
record CsvHeader(CsvDialect dialect, int lines, List<String> names, boolean written) {
    private static final int TITLE_LINES = 12;
    private static final int SAMPLE_LINES = 50;

    /** The first line that names columns which can be read. */
    static Optional<CsvHeader> find(List<String> lines, ParseSettings settings) {
        int[] filled = IntStream.range(0, lines.size())
                .filter(i -> !lines.get(i).replace("\uFEFF", "").isBlank())
                .limit(settings.columns().needNoHeader() ? 1 : TITLE_LINES)
                .toArray();
        Optional<CsvHeader> found = Optional.empty();
        for (int i : filled) {
            String line = lines.get(i).replace("\uFEFF", "");
            String unquoted = line.replaceAll("\"[^\"]*\"", "name");
            for (CsvDialect plain : line.stripLeading().startsWith("{") ? List.<CsvDialect>of() : CsvDialect.COMMON) {
                CsvDialect dialect = new CsvDialect(plain.delimiter(), unquoted.contains(plain.delimiter() + " "));
                List<String> cells = dialect.cells(line);
                // A title can be a single word such as "Text", so a wider header goes before it.
                // Below a line as full as itself, one known word is a cell of data.
                boolean doubtful = found.isPresent()
                        || (!settings.columns().areNamedBy(cells)
                                && lines.subList(0, i).stream().anyMatch(above -> dialect.fills(above, cells.size())));
                if (cells.size() > 1 && settings.knows(cells) && (!doubtful || RowSchemas.knowsPair(cells))) {
                    return Optional.of(new CsvHeader(dialect, i + 1, cells, true));
                }
                if (cells.size() == 1 && settings.knows(cells) && found.isEmpty()) {
                    found = Optional.of(new CsvHeader(CsvDialect.UNDIVIDED, i + 1, cells, true));
                }
            }
        }
        return found;
    }

    /** Takes the delimiter that gives the most lines the same number of cells. */
    static CsvHeader guess(List<String> lines, ColumnMapping columns) {
        Multiset<CsvHeader> votes = LinkedHashMultiset.create();
        for (CsvDialect dialect : CsvDialect.COMMON) {
            lines.stream()
                    .filter(line -> !line.isBlank())
                    .limit(SAMPLE_LINES)
                    .map(dialect.delimiter() == '\t' ? dialect::literalCells : dialect::cells)
                    .map(List::size)
                    .filter(width -> width > 1)
                    .sorted()
                    .forEach(width -> votes.add(new CsvHeader(dialect, 0, columns.headerOf(width), false)));
        }
        CsvHeader oneColumn = new CsvHeader(CsvDialect.UNDIVIDED, 0, columns.headerOf(1), false);
        return votes.elementSet().stream()
                .max(Comparator.comparing(votes::count))
                .orElse(oneColumn);
    }

    List<String> keys() {
        return ColumnMapping.keysOf(names);
    }

    FileLayout layout() {
        return FileLayout.table(
                dialect.equals(CsvDialect.UNDIVIDED) ? ',' : dialect.delimiter(), written ? names : List.of());
    }
}
