package dev.sluice.bench.selection;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.sluice.app.batch.BatchResult;
import dev.sluice.app.batch.BatchSelector;
import dev.sluice.app.batch.Budget;
import dev.sluice.app.batch.EncodedRow;
import dev.sluice.app.batch.EncodedRows;
import dev.sluice.app.batch.Influence;
import dev.sluice.app.batch.ScoredPool;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.batch.Screening;
import dev.sluice.app.batch.Selection;
import dev.sluice.app.batch.SelectionRules;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.selector.Greedy;
import dev.sluice.selector.screen.Screen;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.SeededShuffle;
import dev.sluice.state.TargetSettings;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.IntFunction;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "screen",
        description =
                "Replays select --screen over a pool's kept shifts. It prints each round's share of the full selection's gain, and then that of as many random rows.",
        footer = {
            "",
            "Example: sluice bench screen pool.jsonl --target math=math.jsonl --budget 200 --model distilbert/distilgpt2 --out chosen"
        })
public final class ScreenCommand extends SluiceCommand {
    @Option(names = "--budget", required = true, paramLabel = "K")
    private String rows;

    @Option(names = "--cap", paramLabel = "SHARE", description = "From 0 to 1. Default: ${DEFAULT-VALUE}.")
    private double cap = 1;

    @Mixin
    private PoolOptions options;

    @Override
    protected void run(Console console) throws IOException {
        Budget budget = Budget.parse(rows, null);
        IntFunction<TargetSettings> settings = TargetSettings::of;
        try (ScoringSession session = options.open(console)) {
            Influence method = new Influence(session);
            BatchSelector selector = new BatchSelector(
                    session, method, new SelectionRules(budget, settings, false, OptionalDouble.empty()));
            // First, so that both runs fit N to the sample that the cap allows.
            BatchResult screened = new BatchSelector(
                            session, method, new SelectionRules(budget, settings, false, OptionalDouble.of(cap)))
                    .run();
            BatchResult unscreened = selector.run();
            ScoredPool whole = unscreened.pool();
            int scored = screened.pool().rows().size();
            Screening screening = screened.pool().screening().orElseThrow();
            List<Selection> fromRandomRows = selector.select(sample(whole, scored, screening));
            for (int i = 0; i < screening.targets().size(); i++) {
                String target = screening.targets().get(i);
                double full = Greedy.estimate(unscreened.selections().get(i).admissions());
                for (Screen.Round round : screening.outcome().rounds()) {
                    console.result(line(
                                    target,
                                    round.scored(),
                                    whole,
                                    round.estimates().get(i) / full)
                            .put("left_by_audit", round.left().get(i)));
                }
                Selection selection = screened.selections().get(i);
                options.out()
                        .inner(target)
                        .write("screened.jsonl", Lists.transform(selection.examples(), Example::row));
                double random = Greedy.estimate(fromRandomRows.get(i).admissions());
                console.result(line(target, scored, whole, Greedy.estimate(selection.admissions()) / full)
                        .put("share_of_gain_from_random_rows", random / full));
            }
        }
    }

    private static ObjectNode line(String target, int scored, ScoredPool whole, double share) {
        return Json.object()
                .put("target", target)
                .put("scored", (double) scored / whole.rows().size())
                .put("share_of_gain", share);
    }

    /** The other rows count as skipped, so that a budget in percent stays a share of the whole pool. */
    private static ScoredPool sample(ScoredPool whole, int size, Screening screening) {
        List<EncodedRow> rows =
                Lists.transform(SeededShuffle.randomOrder(EncodedRows.examples(whole.rows()), 0), whole.rows()::get);
        Screening rest = new Screening(rows.subList(size, rows.size()), screening.targets(), screening.outcome());
        return new ScoredPool(rows.subList(0, size), List.of(), Optional.of(rest));
    }
}
