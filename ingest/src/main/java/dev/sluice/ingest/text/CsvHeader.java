package dev.sluice.ingest.text;

import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.ingest.schema.ParseSettings;
import dev.sluice.ingest.schema.RowSchemas;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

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
        ColumnMapping columns = settings.columns();
        Optional<CsvHeader> found = Optional.empty();
        for (int i = 0, seen = 0; i < lines.size() && seen < (columns.needNoHeader() ? 1 : TITLE_LINES); i++) {
            String line = lines.get(i).replace("\uFEFF", "");
            if (line.isBlank()) {
                continue;
            }
            seen++;
            for (CsvDialect plain : line.stripLeading().startsWith("{") ? List.<CsvDialect>of() : CsvDialect.COMMON) {
                CsvDialect dialect = new CsvDialect(plain.delimiter(), line.contains(plain.delimiter() + " "));
                List<String> cells = dialect.cells(line);
                boolean known = columns.areNamedBy(cells) || RowSchemas.knows(cells, settings.questionsOnly());
                // A title can be a single word such as "Text", so a wider header goes before it.
                if (known && cells.size() > 1 && (found.isEmpty() || RowSchemas.knowsPair(cells))) {
                    return Optional.of(new CsvHeader(dialect, i + 1, cells, true));
                }
                if (known && cells.size() == 1 && found.isEmpty()) {
                    found = Optional.of(new CsvHeader(CsvDialect.UNDIVIDED, i + 1, cells, true));
                }
            }
        }
        return found;
    }

    /** Takes the delimiter that gives the most lines the same number of cells. */
    static CsvHeader guess(List<String> lines, ColumnMapping columns) {
        List<String> sample = lines.stream()
                .filter(line -> !line.isBlank())
                .limit(SAMPLE_LINES)
                .toList();
        CsvHeader best = new CsvHeader(CsvDialect.UNDIVIDED, 0, columns.header(1), false);
        long most = 0;
        for (CsvDialect dialect : CsvDialect.COMMON) {
            Map<Integer, Long> widths = sample.stream()
                    .map(line ->
                            (dialect.delimiter() == '\t' ? dialect.literalCells(line) : dialect.cells(line)).size())
                    .filter(width -> width > 1)
                    .collect(Collectors.groupingBy(width -> width, TreeMap::new, Collectors.counting()));
            for (Map.Entry<Integer, Long> width : widths.entrySet()) {
                if (width.getValue() > most) {
                    most = width.getValue();
                    best = new CsvHeader(dialect, 0, columns.header(width.getKey()), false);
                }
            }
        }
        return best;
    }

    /** A field name for each column, even for one whose name is empty or repeated. */
    List<String> keys() {
        Set<String> keys = new LinkedHashSet<>();
        for (String name : names) {
            String key = name;
            while (!keys.add(key)) {
                key += "." + (keys.size() + 1);
            }
        }
        return List.copyOf(keys);
    }

    FileLayout layout() {
        return FileLayout.table(
                dialect.equals(CsvDialect.UNDIVIDED) ? ',' : dialect.delimiter(), written ? names : List.of());
    }
}
