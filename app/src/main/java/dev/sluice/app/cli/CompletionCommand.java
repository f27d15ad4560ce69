package dev.sluice.app.cli;

import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Command;

@Command(
        name = "completion",
        description = "Prints a script that completes commands and options in bash and zsh.",
        footer = {"", "Example: source <(sluice completion)"})
public final class CompletionCommand extends SluiceCommand {
    @CommandLine.Spec
    private CommandLine.Model.CommandSpec spec;

    @Override
    protected void run(Console console) {
        console.result(AutoComplete.bash("sluice", spec.root().commandLine()));
    }
}
