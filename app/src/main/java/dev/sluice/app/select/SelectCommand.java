package dev.sluice.app.select;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.sluice.app.batch.BatchSelector;
import dev.sluice.app.batch.Budget;
import dev.sluice.app.batch.Inputs;
import dev.sluice.app.batch.ScoredPool;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.batch.Screening;
import dev.sluice.app.batch.Selection;
import dev.sluice.app.batch.SelectionMethod;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.OutputFolder;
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
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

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

    @Override
    protected void run(Console console) throws IOException {
        Budget budget = Budget.parse(budgetRows, budgetTokens);
        methods.check();
        try (ScoringSession session = options.open(console);
                SelectionMethod method = methods.open(session, console)) {
            Inputs inputs = session.inputs();
            SelectOutput output = new SelectOutput(session.out(), format.writerFor(inputs.pool()));
            OptionalDouble share = methods.screenShare();
            share.ifPresent(session::expectShare);
            BatchSelector selector = new BatchSelector(session, method, quality.isOn(), console);

            List<Rejection> rejections = new ArrayList<>(inputs.rejections());
            if (share.isEmpty()) {
                selector.suggestScreening();
            }
            ScoredPool pool = share.isPresent()
                    ? selector.screen(
                            share.getAsDouble(), session::isScored, budget, methods::settings, rejections::add)
                    : selector.prepare(rejections::add);
            if (pool.rows().isEmpty()) {
                throw new InputException(
                        "no row of the pool can be scored. The reasons are in " + output.writeRejections(rejections));
            }
            ObjectNode run = describe(session, pool, rejections);
            List<String> lines = summarise(run, rejections, output, console);
            Report report = new Report(rejections, run.path("counts"), pool::find);
            pool.screening().ifPresent(screening -> {
                lines.add(1, "  " + screening.describe());
                report.noteScreening(screening.describe());
            });
            pool.usable().forEach(row -> report.addCandidate(row.example(), row.tokens()));
            TargetSettings settings = methods.settings(budget.rows(pool.usable()));
            for (String name : session.targets().keySet()) {
                Selection selection = selector.select(name, pool, budget, settings);
                if (selection.admissions().isEmpty()) {
                    throw new InputException(
                            selection.open().isEmpty()
                                    ? "no row is open to " + name
                                            + ". Add others to the pool, or leave out --quality-gate."
                                    : "no row that is open to " + name + " fits in the budget. Raise it.");
                }
                Optional<Forecast> forecast = selector.forecast(selection, budget);
                run.withArrayProperty("targets")
                        .add(selection
                                .toJson()
                                .<ObjectNode>set(
                                        "forecast",
                                        forecast.map(Forecast::toJson).orElse(null)));
                lines.addAll(selection.headline(forecast));
                lines.addAll(write(selection, forecast, report, output));
            }
            output.writeRun(run);
            console.result(json ? run : String.join("\n", lines));
        }
    }

    private ObjectNode describe(ScoringSession session, ScoredPool pool, List<Rejection> rejections) {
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
                .put("scored", pool.rows().size() - pool.cached())
                .put("cached", pool.cached())
                .put("skipped", pool.skipped().size());
        run.set("screening", pool.screening().map(Screening::toJson).orElse(null));
        return run;
    }

    /** Writes the rejections, and returns the first lines of the summary. */
    private static List<String> summarise(
            ObjectNode run, List<Rejection> rejections, SelectOutput output, Console console) throws IOException {
        JsonNode counts = run.path("counts");
        List<String> lines = new ArrayList<>();
        lines.add("Read %s rows: %s scored, %s from the cache, %s rejected."
                .formatted(counts.path("read"), counts.path("scored"), counts.path("cached"), counts.path("rejected")));
        Path rejected = output.writeRejections(rejections);
        RejectionSummary reasons = new RejectionSummary();
        rejections.forEach(reasons);
        reasons.showExamples(console);
        run.set("rejections", reasons.toJson());
        if (!rejections.isEmpty()) {
            lines.add("  Rejections: " + rejected);
        }
        return lines;
    }

    /** Returns a line for each file. */
    private static List<String> write(
            Selection selection, Optional<Forecast> forecast, Report report, SelectOutput output) throws IOException {
        List<String> lines = new ArrayList<>();
        OutputFolder own = output.folder().inner(selection.target().name());
        lines.add("  " + output.write(selection));
        lines.add("  "
                + own.write(
                        "report.html",
                        report.html(
                                new Report.Chosen(
                                        selection.target(),
                                        selection.summary(),
                                        selection.admissions(),
                                        selection.shifts(),
                                        forecast),
                                selection.leaks().rejections(),
                                selection.flawed())));
        Path leaks = output.writeLeaks(selection);
        if (selection.leaks().size() > 0) {
            lines.add("  Kept out " + selection.leaks().size() + " for copying its examples: " + leaks);
        }
        Path flawed = own.write(
                "flawed.jsonl",
                Lists.transform(
                        selection.flawed(), rejection -> rejection.toJson().toString()));
        if (!selection.flawed().isEmpty()) {
            lines.add("  Kept out " + selection.flawed().size() + " at the quality gate: " + flawed);
        }
        return lines;
    }
}
