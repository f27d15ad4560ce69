package dev.sluice.bench;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.bench.scoring.GradientRateCommand;
import dev.sluice.bench.scoring.RecordCommand;
import dev.sluice.bench.selection.ChanceCommand;
import dev.sluice.bench.selection.GreedyCommand;
import dev.sluice.bench.selection.LossesCommand;
import dev.sluice.bench.selection.ReserveCommand;
import dev.sluice.bench.selection.ScreenCommand;
import dev.sluice.bench.selection.SketchCommand;
import dev.sluice.bench.selection.SpoilCommand;
import dev.sluice.bench.selection.StreamScreenCommand;
import dev.sluice.bench.selection.StreamsCommand;
import dev.sluice.bench.service.FaultsCommand;
import dev.sluice.bench.service.LatencyCommand;
import dev.sluice.bench.service.ManyTargetsCommand;
import dev.sluice.bench.service.MoveCommand;
import dev.sluice.bench.service.SoakCommand;
import dev.sluice.bench.service.ThroughputCommand;
import dev.sluice.state.InputException;
import picocli.CommandLine.Command;

@Command(
        name = "bench",
        hidden = true,
        description = "Measures Sluice, and tries to break it.",
        footer = {"", "Example: sluice bench faults --model distilbert/distilgpt2 --kills 10"},
        subcommands = {
            GradientRateCommand.class,
            RecordCommand.class,
            ThroughputCommand.class,
            LatencyCommand.class,
            SoakCommand.class,
            ManyTargetsCommand.class,
            GreedyCommand.class,
            ReserveCommand.class,
            MoveCommand.class,
            SketchCommand.class,
            StreamsCommand.class,
            ScreenCommand.class,
            StreamScreenCommand.class,
            SpoilCommand.class,
            LossesCommand.class,
            ChanceCommand.class,
            FaultsCommand.class
        })
public final class BenchCommand extends SluiceCommand {
    @Override
    protected void run(Console console) {
        throw new InputException("say which benchmark to run. 'sluice bench --help' lists them.");
    }
}
