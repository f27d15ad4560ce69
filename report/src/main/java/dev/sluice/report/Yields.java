package dev.sluice.report;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.annotation.JsonNaming;
import com.google.common.base.Strings;
import com.google.common.collect.Sets;
import dev.sluice.report.figure.TextTable;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.RowField;
import dev.sluice.state.ShareCap;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.runtime.Terminal;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What each value of a field gave a selection. Its names are the JSON's.
 *
 * @param values the 50 with the largest shares of the rows or of the gain, from the highest gain down
 * @param others all the remaining values together; null if there are none
 */
public record Yields(
        String field, List<Yield> values, @Nullable Yield others) {
    private static final int VALUES_LISTED = 50;
    private static final RowField USUAL_FIELD = new RowField("source");

    /**
     * One row of the table.
     *
     * @param value null for the rows that have none, and for {@code others}
     * @param gainShare the sum of its admissions' marginals over the sum of all; null unless that is negative
     */
    @JsonNaming(PropertyNamingStrategies.SnakeCaseStrategy.class)
    public record Yield(
            @Nullable String value,
            long seen,
            long chosen,
            @Nullable Double gainShare) {}

    /** An admission, by its {@linkplain ValueCounts#label label}. */
    public record Credit(String label, double marginal) {}

    /** The field to go by if the user names none. */
    public static RowField defaultField(TargetSettings settings) {
        ShareCap cap = settings.maxShare();
        return cap == null ? USUAL_FIELD : cap.field();
    }

    /** Fails if no row of the pool has the field. */
    public static Yields of(String field, List<Example> pool, List<Admission> admissions) {
        RowField named = new RowField(field);
        named.requireIn(pool);
        return of(ValueCounts.of(named, pool), admissions);
    }

    public static Yields of(ValueCounts seen, List<Admission> admissions) {
        return ofCredits(
                seen,
                admissions.stream()
                        .map(admission -> new Credit(
                                seen.label(admission.example()),
                                admission.marginal().total()))
                        .toList());
    }

    public static Yields ofCredits(ValueCounts seen, List<Credit> credits) {
        double estimate = credits.stream().mapToDouble(Credit::marginal).sum();
        Map<String, DoubleSummaryStatistics> chosen = credits.stream()
                .collect(Collectors.groupingBy(Credit::label, Collectors.summarizingDouble(Credit::marginal)));
        List<Yield> all = new ArrayList<>();
        for (String label : new TreeSet<>(Sets.union(seen.labels(), Sets.filter(chosen.keySet(), seen::isToldApart)))) {
            DoubleSummaryStatistics marginals = chosen.getOrDefault(label, new DoubleSummaryStatistics());
            // A service can show an admission a moment before it counts the row as seen.
            all.add(new Yield(
                    Strings.emptyToNull(label),
                    Math.max(seen.count(label), marginals.getCount()),
                    marginals.getCount(),
                    share(marginals.getSum(), estimate)));
        }
        List<Yield> listed = all.stream()
                .sorted(Comparator.comparingDouble(
                        row -> -Math.max((double) row.seen / Math.max(1, seen.total()), Math.abs(gain(row)))))
                .limit(VALUES_LISTED)
                .sorted(Comparator.comparingDouble(Yields::gain)
                        .thenComparingLong(Yield::seen)
                        .reversed())
                .toList();
        Set<String> labels =
                listed.stream().map(row -> Strings.nullToEmpty(row.value)).collect(Collectors.toSet());
        long otherRows = seen.total() - labels.stream().mapToLong(seen::count).sum();
        DoubleSummaryStatistics rest = credits.stream()
                .filter(credit -> !labels.contains(credit.label))
                .collect(Collectors.summarizingDouble(Credit::marginal));
        Yield others =
                new Yield(null, Math.max(otherRows, rest.getCount()), rest.getCount(), share(rest.getSum(), estimate));
        return new Yields(seen.field().name(), listed, others.seen == 0 ? null : others);
    }

    private static @Nullable Double share(double marginals, double estimate) {
        if (!(estimate < 0)) {
            return null;
        }
        return marginals == 0 ? 0 : marginals / estimate;
    }

    private static double gain(Yield row) {
        return Objects.requireNonNullElse(row.gainShare, 0.0);
    }

    public JsonNode toJson() {
        return Json.MAPPER.valueToTree(this);
    }

    /** A table for a terminal. */
    public String table() {
        TextTable table = new TextTable().row(oneLine(field), "seen", "chosen", "share of the gain");
        values.forEach(row -> addTo(table, row.value == null ? "(none)" : oneLine(row.value), row));
        if (others != null) {
            addTo(table, "(others)", others);
        }
        return table.toString();
    }

    private static void addTo(TextTable table, String name, Yield row) {
        table.row(
                name,
                String.format(Locale.ROOT, "%,d", row.seen),
                String.format(Locale.ROOT, "%,d", row.chosen),
                row.gainShare == null ? "-" : String.format(Locale.ROOT, "%.1f%%", 100 * row.gainShare));
    }

    private static String oneLine(String text) {
        return Terminal.printable(text.replaceAll("\\s", " "));
    }
}
