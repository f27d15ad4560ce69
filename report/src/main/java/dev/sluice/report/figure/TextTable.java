package dev.sluice.report.figure;

import com.google.common.base.Strings;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Columns of text, with fractions to three places. */
public final class TextTable {
    private final List<List<String>> rows = new ArrayList<>();

    public TextTable row(Object... cells) {
        rows.add(Stream.of(cells)
                .map(cell ->
                        cell instanceof Double number ? String.format(Locale.ROOT, "%.3f", number) : cell.toString())
                .toList());
        return this;
    }

    public TextTable row(Object head, Stream<?> cells) {
        return row(Stream.concat(Stream.of(head), cells).toArray());
    }

    private int width(int column) {
        return rows.stream()
                .mapToInt(row -> column < row.size() ? row.get(column).length() : 0)
                .max()
                .orElse(0);
    }

    @Override
    public String toString() {
        return rows.stream()
                .map(row -> IntStream.range(0, row.size())
                        .mapToObj(column -> column == 0
                                ? Strings.padEnd(row.get(0), width(0), ' ')
                                : Strings.padStart(row.get(column), width(column), ' '))
                        .collect(Collectors.joining("  "))
                        .stripTrailing())
                .collect(Collectors.joining("\n"));
    }
}
