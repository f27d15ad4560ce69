package dev.sluice.app.select;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.batch.BatchSelector;
import dev.sluice.app.batch.Budget;
import dev.sluice.app.batch.Inputs;
import dev.sluice.app.batch.ReferenceChoice;
import dev.sluice.app.batch.ScoredPool;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.batch.Screening;
import dev.sluice.app.batch.Selection;
import dev.sluice.app.batch.SelectionMethod;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.RejectionSummary;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.FormatOption;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.app.options.QualityOption;
import dev.sluice.report.Report;
import dev.sluice.scorer.ModelSource;
import dev.sluice.state.Forecast;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.runtime.Terminal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
        name = "select",
        description =
                "Selects from files, once. Run it again to resume, or to try another target, budget or diversity without scoring again.",
        footer = {
            "",
            "Example: sluice select pool.jsonl --target math=math.jsonl --budget 500 --model distilbert/distilgpt2 --out chosen"
        })
public final class SelectCommand extends SluiceCommand {
    @Option(names = "--budget", paramLabel = "K", description = "How many to choose: 500, or 5%%.")
    private @Nullable String budgetRows;

    @Option(
            names = "--budget-tokens",
            paramLabel = "N",
            description = "How many tokens to choose, in place of --budget.")
    private @Nullable Long budgetTokens;

    @Mixin
    private PoolOptions options;

    @Mixin
    private MethodOptions methods;

    @Mixin
    private QualityOption quality;

    @Mixin
    private FormatOption format;

    @Option(names = "--json", description = "Print run.json instead of the summary.")
    private boolean json;

    @Spec
    private CommandSpec spec;

    @Override
    protected void run(Console console) {
        Budget budget = Budget.parse(budgetRows, budgetTokens);
        methods.check();
        try (ScoringSession session = options.open(console);
                SelectionMethod method = methods.open(session, console)) {
            Inputs inputs = session.inputs();
            SelectOutput output = new SelectOutput(options.out(), format.writerFor(inputs.pool()));
            output.claim(session.targets().keySet());
            Invocation invocation = new Invocation(spec);
            OptionalDouble share = methods.screenShare();
            share.ifPresent(session::expectShare);
            BatchSelector selector = new BatchSelector(session, method, quality.isOn(), console);

            List<Rejection> rejections = new ArrayList<>(inputs.rejections());
            if (share.isEmpty()) {
                selector.suggestScreening();
            }
            ScoredPool pool = share.isPresent()
                    ? selector.screen(share.getAsDouble(), budget, methods::settings, rejections::add)
                    : selector.prepare(rejections::add);
            if (pool.rows().isEmpty()) {
                throw new InputException(
                        "no row of the pool can be scored, and 'sluice inspect' with --model lists why. "
                                + Terminal.printable(
                                        rejections.get(rejections.size() - 1).toString()));
            }
            TargetSettings settings = methods.settings(budget.rows(pool.usable()));
            List<Selection> selections = new ArrayList<>();
            Map<String, Forecast> forecasts = new HashMap<>();
            for (String name : session.targets().keySet()) {
                Selection selection = requireRows(selector.select(name, pool, budget, settings));
                selections.add(selection);
                selector.forecast(selection, budget).ifPresent(forecast -> forecasts.put(name, forecast));
            }

            ObjectNode run = describe(session, pool, selector.work(pool), rejections);
            List<String> lines = summarise(run, rejections, output, console);
            Report report = new Report(rejections, run.path("counts"), pool::find);
            pool.screening().ifPresent(screening -> {
                lines.add(1, "  " + screening.describe());
                report.noteScreening(screening.describe());
            });
            pool.usable().forEach(row -> report.addCandidate(row.example(), row.tokens()));
            Function<Selection, Optional<Forecast>> forecastOf = selection ->
                    Optional.ofNullable(forecasts.get(selection.target().name()));
            for (Selection selection : selections) {
                Optional<Forecast> forecast = forecastOf.apply(selection);
                run.withArrayProperty("targets")
                        .add(selection
                                .toJson()
                                .<ObjectNode>set(
                                        "forecast",
                                        forecast.map(Forecast::toJson).orElse(null)));
                lines.addAll(selection.headline(forecast));
                lines.addAll(output.describe(selection));
            }
            ReferenceChoice reference = session.reference();
            run.set("reference", reference.toJson());
            run.setAll(invocation.toJson(
                    output.folder().path().resolve(reference.fileName()),
                    session.source().commit().orElse(null)));
            output.write(
                    run,
                    reference,
                    rejections,
                    selections,
                    selection -> html(report, selection, forecastOf.apply(selection)),
                    console);
            console.result(json ? run : String.join("\n", lines));
        }
    }

    private static Selection requireRows(Selection selection) {
        String name = selection.target().name();
        if (selection.admissions().isEmpty()) {
            throw new InputException(
                    selection.open().isEmpty()
                            ? "no row is open to " + name + ". Add others to the pool, or leave out --quality-gate."
                            : "no row that is open to " + name + " fits in the budget. Raise it.");
        }
        return selection;
    }

    private ObjectNode describe(
            ScoringSession session, ScoredPool pool, BatchSelector.Work work, List<Rejection> rejections) {
        Inputs inputs = session.inputs();
        ModelSource source = session.source();
        ObjectNode run = Json.object().put("fingerprint", session.fingerprint());
        run.putObject("settings")
                .put("method", methods.name().toString())
                .put("budget_tokens", budgetTokens)
                .put("model", source.settings().model())
                .put("revision", source.commit().orElse(null))
                .put("precision", source.precision().toString())
                .put("warmup", source.settings().warmup())
                .put("near_duplicates", inputs.keptOut().nearDuplicates())
                .put("excluded_questions", inputs.keptOut().excluded().size())
                .put("quality_gate", quality.isOn())
                .put("allow_target_copies", inputs.allowsTargetCopies())
                .setAll((ObjectNode) Json.parse(source.recipe()));
        run.putObject("counts")
                .put("read", inputs.pool().size() + inputs.rejections().size())
                .put("rejected", rejections.size())
                .put("scored", work.scored())
                .put("cached", work.cached())
                .put("skipped", work.skipped())
                .put("truncated", session.countTruncated(pool.usable()));
        run.set("screening", pool.screening().map(Screening::toJson).orElse(null));
        return run;
    }

    /** Counts the rejections, and returns the first lines of the summary. */
    private static List<String> summarise(
            ObjectNode run, List<Rejection> rejections, SelectOutput output, Console console) {
        JsonNode counts = run.path("counts");
        List<String> lines = new ArrayList<>();
        String skipped = counts.path("skipped").asLong() == 0 ? "" : counts.path("skipped") + " skipped, ";
        lines.add("Read %s rows: %s scored, %s from the cache, %s%s rejected."
                .formatted(
                        counts.path("read"),
                        counts.path("scored"),
                        counts.path("cached"),
                        skipped,
                        counts.path("rejected")));
        long truncated = counts.path("truncated").asLong();
        if (truncated > 0) {
            lines.add("  %d of them %s longer than %s tokens, and cut there."
                    .formatted(truncated, truncated == 1 ? "is" : "are", run.at("/settings/max_tokens")));
        }
        RejectionSummary reasons = new RejectionSummary();
        rejections.forEach(reasons);
        reasons.showExamples(console);
        run.set("rejections", reasons.toJson());
        if (!rejections.isEmpty()) {
            lines.add("  Rejections: " + output.rejected());
        }
        return lines;
    }

    private static String html(Report report, Selection selection, Optional<Forecast> forecast) {
        return report.html(
                new Report.Chosen(
                        selection.target(), selection.summary(), selection.admissions(), selection.shifts(), forecast),
                selection.leaks().rejections(),
                selection.flawed());
    }
}
