package dev.sluice.app.select;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.batch.BatchResult;
import dev.sluice.app.batch.EncodedRow;
import dev.sluice.app.batch.PoolScores;
import dev.sluice.app.batch.ReferenceChoice;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.batch.Screening;
import dev.sluice.app.batch.Selection;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.RejectionSummary;
import dev.sluice.app.evaluate.Forecast;
import dev.sluice.report.Report;
import dev.sluice.report.Yields;
import dev.sluice.state.Json;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A finished run as the user gets it: run.json, the summary and the files. Each takes the forecasts that are known, by the
 * target's name, so a run can be written before its forecasts and again with them. Only its constructor reads the cache.
 */
final class RunRecord {
    private final ObjectNode origin;
    private final ReferenceChoice reference;
    private final BatchResult result;
    private final YieldsOption grouping;
    private final Map<String, Yields> yields;
    private final PoolScores scores;
    private final SelectOutput output;
    private final RejectionSummary reasons = new RejectionSummary();
    private final ObjectNode counts;
    private final Map<String, Report.Page> pages = new HashMap<>();

    /** {@code origin} has the fields of run.json that say how the run was made. */
    RunRecord(
            ObjectNode origin, ScoringSession session, BatchResult result, YieldsOption grouping, SelectOutput output) {
        this.origin = origin;
        reference = session.reference();
        scores = PoolScores.of(session, result);
        this.result = result;
        this.grouping = grouping;
        this.output = output;
        yields = grouping.of(result);
        result.rejections().forEach(reasons);

        List<EncodedRow> usable = result.pool().usable();
        counts = Json.object()
                .put("read", usable.size() + result.rejections().size())
                .put("rejected", result.rejections().size())
                .put("scored", result.work().scored())
                .put("cached", result.work().cached())
                .put("skipped", result.work().skipped())
                .put("truncated", usable.stream().filter(EncodedRow::truncated).count());

        Report report = new Report(result.rejections(), counts, result.pool()::find);
        result.pool().screening().ifPresent(screening -> report.noteScreening(screening.describe()));
        usable.forEach(row -> report.addCandidate(row.example(), row.tokens()));
        for (Selection selection : result.selections()) {
            String name = selection.target().name();
            List<Part> read = requireNonNull(session.inputs().targets().get(name));
            Report.Page page = page(report, selection)
                    .about(origin, selection.toJson(), Part.examplesOf(read).size());
            pages.put(name, page.with(yieldsOf(selection).orElse(null)));
        }
    }

    void showRejections(Console console) {
        reasons.showExamples(console);
    }

    /** Replaces the output folder's run. */
    void write(Map<String, Forecast> forecasts, Progress progress) {
        output.write(
                toJson(forecasts),
                reference,
                result.rejections(),
                scores,
                result.selections(),
                selection ->
                        requireNonNull(pages.get(selection.target().name())).html(forecastJson(selection, forecasts)),
                progress);
    }

    ObjectNode toJson(Map<String, Forecast> forecasts) {
        ObjectNode run = origin.deepCopy().retain("fingerprint", "settings");
        run.set("counts", counts);
        run.set("screening", result.pool().screening().map(Screening::toJson).orElse(null));
        run.set("rejections", reasons.toJson());
        for (Selection selection : result.selections()) {
            ObjectNode target = selection.toJson();
            target.set("yields", yieldsOf(selection).map(Yields::toJson).orElse(null));
            target.set("forecast", forecastJson(selection, forecasts));
            run.withArrayProperty("targets").add(target);
        }
        return run.setAll(origin);
    }

    String summary(Map<String, Forecast> forecasts) {
        List<String> lines = new ArrayList<>();
        for (Selection selection : result.selections()) {
            forecastOf(selection, forecasts).ifPresent(forecast -> {
                lines.addAll(forecast.lines(selection.target().name()));
                lines.add("");
            });
        }
        BatchResult.Work work = result.work();
        String skipped = work.skipped() == 0 ? "" : work.skipped() + " skipped, ";
        lines.add("Read %s rows: %s scored, %s from the cache, %s%s rejected."
                .formatted(counts.path("read"), work.scored(), work.cached(), skipped, counts.path("rejected")));
        result.pool().screening().ifPresent(screening -> lines.add("  " + screening.describe()));
        long truncated = counts.path("truncated").asLong();
        if (truncated > 0) {
            lines.add("  %d of them %s longer than %s tokens, and cut there."
                    .formatted(truncated, truncated == 1 ? "is" : "are", origin.at("/settings/max_tokens")));
        }
        lines.add("  Scores: " + output.scores());
        if (!result.rejections().isEmpty()) {
            lines.add("  Rejections: " + output.rejected());
        }
        for (Selection selection : result.selections()) {
            lines.addAll(selection.headline());
            lines.addAll(output.describe(selection));
            if (grouping.isInSummary(selection)) {
                yieldsOf(selection)
                        .ifPresent(known ->
                                lines.add("\n" + known.table().indent(2).stripTrailing()));
            }
        }
        return String.join("\n", lines);
    }

    private Optional<Yields> yieldsOf(Selection selection) {
        return Optional.ofNullable(yields.get(selection.target().name()));
    }

    private static Report.Page page(Report report, Selection selection) {
        return report.page(
                new Report.Chosen(selection.target(), selection.summary(), selection.admissions(), selection.shifts()),
                selection.leaks().rejections(),
                selection.flawed());
    }

    private static @Nullable JsonNode forecastJson(Selection selection, Map<String, Forecast> forecasts) {
        return forecastOf(selection, forecasts).map(Forecast::toJson).orElse(null);
    }

    private static Optional<Forecast> forecastOf(Selection selection, Map<String, Forecast> forecasts) {
        return Optional.ofNullable(forecasts.get(selection.target().name()));
    }
}
