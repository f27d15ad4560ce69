package dev.sluice.app.dashboard;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.sluice.report.PruningReport;
import dev.sluice.report.Report;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Marginal;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class ReportTest {
    private static final int SIDE = 4;
    private static final String SLOT = " {{script}} $1 <!-- \uD83D";
    private static final JsonNode RUN = Json.parse("""
                {"version": "1.2.3", "options": {"--model": "org/<i>model</i>", "--method": "interaction"},
                 "inputs": [{"file": "pool.jsonl"}, {"file": "sums.jsonl"}]}
                """);
    private static final JsonNode FORECAST = Json.parse("""
                {"verdict": "better", "before": 3, "random": 2, "after": 1.5, "interval": [1.25, 1.75],
                 "summary": "It trains better.", "warning": "Try this.", "method": "By a sample.", "parts": {
                   "even": {"verdict": "better", "before": 3, "random": 2, "after": 0.5, "interval": [0.25, 0.75]},
                   "<i>odd</i>": {"verdict": "worse", "before": 3, "random": 2, "after": 2.5, "interval": [2.25, 2.75]}}}
                """);

    @Test
    void aReportStandsAloneShowsEveryViewAndKeepsMarkupAsText(@TempDir Path folder) throws IOException {
        Random random = new Random(1);
        Summary summary = summary(random);
        List<Shift> pool = IntStream.range(0, 80)
                .mapToObj(i -> new Shift(Scene.row("row-" + i, i), "f", 10 + i, Fixtures.gaussian(random, 2 * SIDE)))
                .toList();
        TargetSettings settings = TargetSettings.of(70, 2);
        List<Admission> admissions = Greedy.select(
                "sums",
                settings,
                Lists.transform(
                        pool.subList(1, 80),
                        shift -> Scored.of(
                                shift, summary.gradient(), summary.curvature().times(shift.vector()))));
        JsonNode counts = Json.parse("{\"read\":81,\"rejected\":1,\"scored\":50,\"cached\":30}");
        Report report = new Report(
                List.of(new Rejection("pool.jsonl:7", "", "no_reply", Scene.MARKUP + SLOT)),
                counts,
                id -> pool.stream()
                        .map(Shift::example)
                        .filter(row -> row.id().equals(id))
                        .findFirst());
        pool.forEach(shift -> report.addCandidate(shift.example(), shift.tokens()));
        Report.Page sums = report.page(
                        new Report.Chosen(new Target("sums", 1, List.of(), settings), summary, admissions, pool),
                        List.of(pool.get(0).example().reject("contaminated", "it copies w1.")),
                        List.of(pool.get(1).example().reject("looping", "its reply repeats itself.")))
                .about(RUN, Json.object().put("given", 12).put("warning", "the cap left 2 slots empty."), 200);
        String html = sums.html(null);
        Path file = Files.writeString(folder.resolve("report.html"), html);
        IntToDoubleFunction estimate = count -> admissions.stream()
                .limit(count)
                .mapToDouble(admission -> admission.marginal().total())
                .sum();
        int lowest = IntStream.rangeClosed(0, 70)
                .boxed()
                .min(Comparator.comparingDouble(estimate::applyAsDouble))
                .orElseThrow();
        assertThat(lowest).isBetween(1, 69);

        try (Browser page = new Browser(folder)) {
            page.driver.get(file.toUri().toString());
            page.awaitText("#flow", "81 read", "30 from the cache", "70 of 70");
            page.awaitText("#curve", "no unit", "lowest at " + lowest);
            page.awaitText("#forecast", "has not been measured");
            assertSaysHowItWasMade(page);
            page.awaitText("#heat", "48 of 70");
            page.awaitText("#sources", "<b>even</b>", "50%");
            page.click("[data-key=Last]");
            page.awaitText("#admissions", "61–70 of 70", Scene.MARKUP);
            page.find("[name=search]")
                    .sendKeys(" " + admissions.get(0).example().prompt().toUpperCase(Locale.ROOT));
            page.awaitText("#admissions nav", "1–1 of 1");
            page.click("#contaminated summary");
            page.awaitText("#contaminated", "row-0", "0 plus 7?", "It copies w1.");

            assertThat(page.evaluate("document.querySelector('#rejections li').textContent.toWellFormed()"))
                    .contains(Scene.MARKUP + " {{script}} $1 <!--");
            assertThat(page.count("main img, main script")).isZero();
            assertThat(page.evaluate("performance.getEntriesByType('resource').length"))
                    .isEqualTo("0");
            page.driver.get(Files.writeString(folder.resolve("forecast.html"), sums.html(FORECAST))
                    .toUri()
                    .toString());
            page.awaitText(
                    "main > section:first-of-type", "It trains better.", "Try this.", "By a sample.", "1.250 to 1.750");
            page.awaitText("#forecast tbody tr:last-child", "<i>odd</i>", "worse", "2.500");
            page.screenshot("report");
            page.click("#flawed summary");
            page.awaitText("#flawed", "by the quality gate", "Its reply repeats itself.");
            assertThat(page.errors()).isEmpty();
        }
    }

    private static Summary summary(Random random) {
        float[] gradient = Fixtures.gaussian(random, 2 * SIDE);
        return new Summary("f", 3, 1, 9, gradient, Fixtures.curvature(random, 2, SIDE), DriftBaseline.NONE);
    }

    private static void assertSaysHowItWasMade(Browser page) {
        page.awaitText("#run", "org/<i>model</i>", "interaction", "pool.jsonl", "sums.jsonl", "Sluice 1.2.3");
        assertThat(page.find("#run").getText()).containsPattern("\\d{4}-\\d\\d-\\d\\d");
        page.awaitText("#notice", "197 of the target's 200 examples", "The cap left 2 slots empty.");
        page.awaitText("#heading", "adds to 12 given rows");
    }

    @Test
    void aPruningReportLeadsWithItsVerdictAndPagesThroughTheDroppedRows(@TempDir Path folder) throws IOException {
        JsonNode run = Json.parse("""
                {"target": "sums", "estimate": -1,
                 "counts": {"read": 80, "kept": 66, "dropped": 13, "unreadable": 1, "harmful": 12, "unscored": 0},
                 "forecast": {"summary": "It trains better.", "method": "By a sample.",
                   "against_nothing": {"verdict": "better", "before": 3, "after": 1.5, "baseline": 2,
                     "difference": {"low": -0.75, "high": -0.25}, "parts": {}},
                   "against_random": {"verdict": "unclear", "before": 3, "after": 1.5, "baseline": 1.75,
                     "difference": {"low": -0.75, "high": 0.25}, "parts": {}}}}
                """);
        List<Example> dropped =
                IntStream.range(0, 13).mapToObj(i -> Scene.row("row-" + i, i)).toList();
        List<ObjectNode> reasons = IntStream.range(0, 13)
                .mapToObj(i -> new Marginal(-1, 0.25, 0.25)
                        .toJson()
                        .put("rank", i + 1)
                        .put("tokens", 9)
                        .put("reason", i < 12 ? "harmful" : "high_loss"))
                .toList();
        String html = PruningReport.html(
                run, dropped, reasons, List.of(new Rejection("train.csv:7", "", "no_reply", "it has no reply.")));

        try (Browser page = new Browser(folder)) {
            page.driver.get(Files.writeString(folder.resolve("report.html"), html)
                    .toUri()
                    .toString());
            page.awaitText("#forecast", "It trains better.", "1.250 to 1.750", "unclear", "1.000 to 2.000");
            page.awaitText("#flow", "66 rows", "1 could not be read");
            page.click("#harmful [data-key=Last]");
            page.awaitText("#harmful", "11–12 of 12");
            page.awaitText("#high_loss", "1–1 of 1");
            page.awaitText("#rejections", "no_reply");

            assertThat(page.count("main img, main script")).isZero();
            assertThat(page.errors()).isEmpty();
        }
    }
}
