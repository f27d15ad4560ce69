package dev.sluice.bench.selection;

import dev.sluice.app.batch.BatchSelector;
import dev.sluice.app.batch.Budget;
import dev.sluice.app.batch.Influence;
import dev.sluice.app.batch.ScoredPool;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.report.figure.TextTable;
import dev.sluice.selector.Greedy;
import dev.sluice.state.TargetSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.ToDoubleBiFunction;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "screen",
        description = "Replays select --screen over a pool's kept shifts, beside the selection from all of them.",
        footer = {
            "",
            "Example: sluice bench screen pool.jsonl --target math=math.jsonl --budget 200 --model distilbert/distilgpt2 --out chosen"
        })
public final class ScreenCommand extends SluiceCommand {
    @Option(names = "--budget", required = true, paramLabel = "K")
    private String rows;

    @Option(
            names = "--caps",
            split = ",",
            paramLabel = "SHARE",
            description = "From 0 to 1. Default: ${DEFAULT-VALUE}.")
    private List<Double> caps = new ArrayList<>(List.of(0.2, 1.0));

    @Mixin
    private PoolOptions options;

    @Override
    protected void run(Console console) {
        Budget budget = Budget.parse(rows, null);
        IntFunction<TargetSettings> settings = size -> TargetSettings.of(size, TargetSettings.DEFAULT_DIVERSITY);
        try (ScoringSession session = options.open(console)) {
            BatchSelector selector = new BatchSelector(session, new Influence(session), false, console);
            ScoredPool whole = selector.prepare(rejection -> {});
            ToDoubleBiFunction<String, ScoredPool> estimate = (target, pool) ->
                    Greedy.estimate(selector.select(target, pool, budget, settings.apply(budget.rows(whole.rows())))
                            .admissions());
            TextTable table = new TextTable().row("target", "cap", "scored", "share of the gain", "left, by the audit");
            for (double cap : caps) {
                ScoredPool screened = selector.screen(cap, row -> false, budget, settings, rejection -> {});
                List<String> targets = List.copyOf(session.targets().keySet());
                for (int i = 0; i < targets.size(); i++) {
                    table.row(
                            targets.get(i),
                            cap,
                            (double) screened.rows().size() / whole.rows().size(),
                            estimate.applyAsDouble(targets.get(i), screened)
                                    / estimate.applyAsDouble(targets.get(i), whole),
                            screened.screening().orElseThrow().outcome().left().get(i));
                }
            }
            console.result(table);
        }
    }
}
