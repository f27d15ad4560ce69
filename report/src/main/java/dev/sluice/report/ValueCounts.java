package dev.sluice.report;

import com.google.common.collect.Maps;
import com.google.common.hash.Hashing;
import dev.sluice.state.Example;
import dev.sluice.state.RowField;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** How many rows have each value of a field. A field can be a URL, one per row, so only its first 10,000 values are told apart. */
public final class ValueCounts {
    private static final int MOST_VALUES = 10_000;
    private static final int LABEL_CHARACTERS = 80;
    private static final int HASH_CHARACTERS = 8;

    private final RowField field;
    private final Map<String, Long> counts = new HashMap<>(Map.of(RowField.NO_VALUE, 0L));
    private long total;

    public ValueCounts(RowField field) {
        this.field = field;
    }

    public static ValueCounts of(RowField field, List<Example> rows) {
        ValueCounts counts = new ValueCounts(field);
        rows.forEach(row -> counts.add(row, 1));
        return counts;
    }

    /** {@code change} is 1, or -1 for a row that was counted and is withdrawn. */
    public void add(Example row, int change) {
        String label = label(row);
        if (isToldApart(label)) {
            counts.merge(label, (long) change, Long::sum);
        }
        total += change;
    }

    /** The row's value. A long one is cut, and ends in a hash that keeps it apart from others with the same start. */
    public String label(Example row) {
        String value = field.valueIn(row);
        String start = Excerpt.clip(value, LABEL_CHARACTERS);
        return start.equals(value)
                ? value
                : start + Hashing.sha256().hashUnencodedChars(value).toString().substring(0, HASH_CHARACTERS);
    }

    /** Whether rows were counted, and none of them has a value. */
    public boolean lacksField() {
        return total > 0 && count(RowField.NO_VALUE) == total;
    }

    boolean isToldApart(String label) {
        return counts.size() <= MOST_VALUES || counts.containsKey(label);
    }

    RowField field() {
        return field;
    }

    Set<String> labels() {
        return Maps.filterValues(counts, count -> count > 0).keySet();
    }

    long count(String label) {
        return counts.getOrDefault(label, 0L);
    }

    long total() {
        return total;
    }
}
