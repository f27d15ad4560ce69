package dev.sluice.app.select;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.batch.BatchResult;
import dev.sluice.app.batch.BatchSelector;
import dev.sluice.app.batch.Budget;
import dev.sluice.app.batch.Inputs;
import dev.sluice.app.batch.ReferenceChoice;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.batch.Selection;
import dev.sluice.app.batch.SelectionMethod;
import dev.sluice.app.batch.SelectionRules;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.evaluate.Forecast;
import dev.sluice.app.options.FormatOption;
import dev.sluice.app.options.GivenOptions;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.app.options.QualityOption;
import dev.sluice.app.options.Switch;
import dev.sluice.scorer.ModelSource;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.util.Map;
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
    private GivenOptions given;

    @Mixin
    private MethodOptions methods;

    @Mixin
    private QualityOption quality = new QualityOption(Switch.ON);

    @Option(
            names = "--forecast",
            paramLabel = "on|off",
            description =
                    "Measure by short fine-tunes whether the selection beats random rows. Default: ${DEFAULT-VALUE}.")
    private Switch forecast = Switch.ON;

    @Mixin
    private YieldsOption yields;

    @Mixin
    private FormatOption format;

    @Option(names = "--json", description = "Print run.json instead of the summary.")
    private boolean json;

    @Spec
    private CommandSpec spec;

    @Override
    protected void run(Console console) {
        Budget budget = Budget.parse(budgetRows, budgetTokens);
        methods.check(console);
        SelectionRules rules = new SelectionRules(budget, methods::settings, quality.isOn(), methods.screenShare());
        RunRecord record;
        ForecastStep lastStep;
        try (ScoringSession session = options.open(console, given);
                SelectionMethod method = methods.open(session)) {
            yields.check(session.inputs().pool());
            SelectOutput output = new SelectOutput(
                    options.out(), format.writerFor(session.inputs().pool()));
            output.claim(session.targets().keySet());
            Invocation invocation = new Invocation(spec);

            BatchSelector selector = new BatchSelector(session, method, rules);
            methods.suggestScreening(session, console);
            BatchResult result = selector.run();
            result.selections().forEach(SelectCommand::requireRows);

            record = new RunRecord(describe(session, invocation, output), session, result, yields, output);
            record.showRejections(console);
            record.write(Map.of(), console);
            lastStep = new ForecastStep(session, result, budget, console);
        }
        Map<String, Forecast> forecasts = forecast == Switch.ON ? lastStep.run() : Map.of();
        if (!forecasts.isEmpty()) {
            record.write(forecasts, console);
        }
        console.result(json ? record.toJson(forecasts) : record.summary(forecasts));
    }

    /** A run whose every row the gate refused is written, since only its files say why each was refused. */
    private static void requireRows(Selection selection) {
        String name = selection.target().name();
        if (selection.admissions().isEmpty() && !selection.isAllFlawed()) {
            throw new InputException(
                    selection.open().isEmpty()
                            ? "no row is open to " + name + ". Add others to the pool."
                            : "no row that is open to " + name + " fits in the budget. Raise it.");
        }
    }

    /** The fields of run.json that say how the run was made. */
    private ObjectNode describe(ScoringSession session, Invocation invocation, SelectOutput output) {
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
        ReferenceChoice reference = session.reference();
        run.set("reference", reference.toJson());
        return run.setAll(invocation.toJson(
                output.folder().path().resolve(reference.fileName()),
                source.commit().orElse(null)));
    }
}
