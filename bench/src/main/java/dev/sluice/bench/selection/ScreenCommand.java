package dev.sluice.bench.selection;

import com.google.common.collect.Lists;
import dev.sluice.app.batch.BatchSelector;
import dev.sluice.app.batch.Budget;
import dev.sluice.app.batch.Influence;
import dev.sluice.app.batch.ScoredPool;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.batch.Selection;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.report.figure.TextTable;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Example;
import dev.sluice.state.TargetSettings;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "screen",
        description =
                "Replays select --screen over a pool's kept shifts, beside the selection from all of them. It writes the last cap's selection.",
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
    protected void run(Console console) throws IOException {
        Budget budget = Budget.parse(rows, null);
        IntFunction<TargetSettings> settings = size -> TargetSettings.of(size, TargetSettings.DEFAULT_DIVERSITY);
        try (ScoringSession session = options.open(console)) {
            BatchSelector selector = new BatchSelector(session, new Influence(session), false, console);
            ScoredPool whole = selector.prepare(rejection -> {});
            BiFunction<String, ScoredPool, Selection> select =
                    (target, pool) -> selector.select(target, pool, budget, settings.apply(budget.rows(whole.rows())));
            List<String> targets = List.copyOf(session.targets().keySet());
            List<Double> full = targets.stream()
                    .map(target -> Greedy.estimate(select.apply(target, whole).admissions()))
                    .toList();
            TextTable table = new TextTable().row("target", "cap", "scored", "share of the gain", "left, by the audit");
            for (double cap : caps) {
                ScoredPool screened = selector.screen(cap, row -> false, budget, settings, rejection -> {});
                for (int i = 0; i < targets.size(); i++) {
                    Selection selection = select.apply(targets.get(i), screened);
                    session.out()
                            .inner(targets.get(i))
                            .write("selected.jsonl", Lists.transform(selection.examples(), Example::row));
                    table.row(
                            targets.get(i),
                            cap,
                            (double) screened.rows().size() / whole.rows().size(),
                            Greedy.estimate(selection.admissions()) / full.get(i),
                            screened.screening().orElseThrow().outcome().left().get(i));
                }
            }
            console.result(table);
        }
    }
}
