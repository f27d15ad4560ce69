package dev.sluice.app.select;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Maps;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.FormatOption;
import dev.sluice.app.cli.RejectionSummary;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.insight.Report;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.state.Admission;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import dev.sluice.state.Shift;
import dev.sluice.state.Summary;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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
    private FormatOption format;

    @Option(names = "--json", description = "Print run.json instead of the summary.")
    private boolean json;

    @Override
    protected void run(Console console) throws IOException {
        Budget budget = Budget.parse(budgetRows, budgetTokens);
        methods.check();
        try (Study study = options.open(console);
                Method method = methods.open(study, console)) {
            Inputs inputs = study.inputs();
            Output output = new Output(study.out(), format.writerFor(inputs.pool()));
            Map<String, Copies> copies = new LinkedHashMap<>();
            inputs.targets().keySet().forEach(name -> copies.put(name, new Copies(name, inputs)));
            Map<String, Summary> summaries = Maps.toMap(copies.keySet(), study::summary);

            List<Rejection> rejections = new ArrayList<>(inputs.rejections());
            Pass pass = method.prepare(rejections::add);
            if (pass.rows().isEmpty()) {
                throw new InputException(
                        "no row of the pool can be scored. The reasons are in " + output.writeRejections(rejections));
            }
            TargetSettings settings = methods.settings(budget.rows(pass.rows()));
            List<Selection> selections = new ArrayList<>();
            summaries.forEach((name, summary) -> {
                Copies keptOut = requireNonNull(copies.get(name));
                List<Report.Row> open = keptOut.removeFrom(pass.rows());
                if (settings.budget() > open.size()) {
                    console.remark("The budget is for " + settings.budget() + " rows, but only " + open.size()
                            + " are open to " + name + ", so all are chosen.");
                }
                Target target =
                        new Target(name, 1, requireNonNull(study.targets().get(name)), settings);
                console.remark("Selecting for " + name);
                try (TargetScorer scorer = study.against(summary)) {
                    List<Shift> chosen = new ArrayList<>();
                    List<Admission> admissions = method.choose(target, scorer, open, budget);
                    if (admissions.isEmpty()) {
                        throw new InputException("no row that is open to " + name + " fits in the budget. Raise it.");
                    }
                    admissions.forEach(admission -> chosen.add(study.shift(admission.example())));
                    selections.add(new Selection(target, summary, admissions, chosen, keptOut));
                }
            });
            report(describe(study, pass, rejections), selections, pass, rejections, output, console);
        }
    }

    private ObjectNode describe(Study study, Pass pass, List<Rejection> rejections) {
        Inputs inputs = study.inputs();
        ModelSource source = study.source();
        ObjectNode run = Json.object().put("fingerprint", study.fingerprint());
        run.putObject("settings")
                .put("method", methods.name().toString())
                .put("budget_tokens", budgetTokens)
                .put("model", source.settings().model())
                .put("precision", source.precision().toString())
                .put("warmup", source.settings().warmup())
                .put("near_duplicates", inputs.keptOut().nearDuplicates())
                .put("excluded_questions", inputs.keptOut().excluded().size())
                .put("allow_target_copies", inputs.allowsTargetCopies())
                .setAll((ObjectNode) Json.parse(source.recipe()));
        run.putObject("counts")
                .put("read", inputs.pool().size() + inputs.rejections().size())
                .put("rejected", rejections.size())
                .put("scored", pass.rows().size() - pass.cached())
                .put("cached", pass.cached());
        return run;
    }

    private void report(
            ObjectNode run,
            List<Selection> selections,
            Pass pass,
            List<Rejection> rejections,
            Output output,
            Console console)
            throws IOException {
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
        Report report = new Report(pass.rows(), rejections, counts);
        for (Selection selection : selections) {
            run.withArrayProperty("targets").add(selection.toJson());
            lines.add(selection.headline());
            lines.add("  " + output.write(selection));
            lines.add("  " + output.writeReport(selection, report));
            Path listed = output.writeCopies(selection);
            if (selection.copies().size() > 0) {
                lines.add("  Kept out " + selection.copies().size() + " for copying its examples: " + listed);
            }
        }
        output.writeRun(run);
        console.result(json ? run : String.join("\n", lines));
    }
}
