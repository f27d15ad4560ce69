package dev.sluice.bench.selection;

import dev.sluice.app.batch.EncodedRows;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.evaluate.Trial;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.state.Example;
import dev.sluice.state.SeededShuffle;
import dev.sluice.state.influence.GivenRows;
import java.util.List;
import java.util.stream.LongStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "chance",
        description = "Prints the forecast of random selections, which should seldom be called better or worse.",
        footer = {
            "",
            "Example: sluice bench chance pool.jsonl --target math.jsonl --budget 60 --model distilbert/distilgpt2"
        })
public final class ChanceCommand extends SluiceCommand {
    @Option(names = "--budget", required = true, paramLabel = "K")
    private int budget;

    @Option(
            names = "--draws",
            paramLabel = "N",
            description =
                    "Each costs one fine-tune, since it is also a random subset of the draws before it. Default: ${DEFAULT-VALUE}.")
    private int draws = 10;

    @Mixin
    private PoolOptions options;

    @Override
    protected void run(Console console) {
        try (ScoringSession session = options.open(console)) {
            List<Example> pool = EncodedRows.examples(session.pool().rows());
            for (long seed : LongStream.range(0, draws).toArray()) {
                List<Example> rows = SeededShuffle.randomSelection(pool, seed).stream()
                        .limit(budget)
                        .toList();
                Trial trial = new Trial(session.source(), pool, session.forecastAdapters(), seed, console);
                session.targets()
                        .forEach((name, target) -> console.result(
                                trial.forecast(name, target.parts(), GivenRows.NONE, rows, Trial.Match.ROWS)
                                        .toJson()
                                        .put("target", name)
                                        .put("seed", seed)));
            }
        }
    }
}
