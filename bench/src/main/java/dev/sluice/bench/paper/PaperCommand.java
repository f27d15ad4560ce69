package dev.sluice.bench.paper;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.state.InputException;
import picocli.CommandLine.Command;

/** {@code sluice paper}. Every start of Sluice loads it and its subcommands, so their fields name no tensor. */
@Command(
        name = "paper",
        description = "Runs the paper's small-model experiments, which hold the estimator against real retraining.",
        footer = {"", "Example: sluice paper attribution --dataset fashion-mnist --model lr"},
        subcommands = {AttributionCommand.class, SelectionCommand.class, PairsCommand.class})
public final class PaperCommand extends SluiceCommand {
    @Override
    protected void run(Console console) {
        throw new InputException("name an experiment: attribution, selection or pairs. See 'sluice paper --help'.");
    }
}
