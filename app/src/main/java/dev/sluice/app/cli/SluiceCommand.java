package dev.sluice.app.cli;

import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine;

/** A subcommand. Results go to standard output, and everything else to standard error. */
public abstract class SluiceCommand implements Callable<Integer> {
    @CommandLine.Spec
    private CommandLine.Model.CommandSpec spec;

    private final InputFiles inputFiles = new InputFiles();

    protected abstract void run(Console console) throws IOException, InterruptedException;

    protected final InputFiles inputFiles() {
        return inputFiles;
    }

    @Override
    public final Integer call() throws IOException, InterruptedException {
        Console console = Console.of(spec.commandLine());
        try {
            inputFiles.addArguments(spec);
            run(console);
            return 0;
        } finally {
            console.endBar();
        }
    }
}
