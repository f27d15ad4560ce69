package dev.sluice.app.client;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.WholeFile;
import dev.sluice.app.cli.Written;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "scores",
        description = "Writes every row's outcome, and its influence and rank for a target, as Parquet.",
        footer = {"", "Example: sluice target scores math scores.parquet"})
final class ScoresCommand extends ClientCommand {
    @Parameters(index = "0", paramLabel = "NAME")
    private String name;

    @Parameters(index = "1", paramLabel = "FILE", description = "It is replaced only once the new one is whole.")
    @Written
    private Path file;

    @Override
    protected void run(Client client, Console console) {
        if (Files.isDirectory(file) || !Files.isDirectory(file.toAbsolutePath().resolveSibling("."))) {
            throw new InputException("cannot write " + file + ". Give a file in a folder that exists.");
        }
        WholeFile.write(file, partial -> {
            try (OutputStream out = Files.newOutputStream(partial)) {
                download(client, out);
            }
        });
        console.remark("Wrote " + file);
    }

    private void download(Client client, OutputStream out) {
        try {
            client.scores(name, out);
        } catch (IOException e) {
            throw new UncheckedIOException(
                    "the download to " + file + " broke off (" + e.getMessage()
                            + "). Check the disk and the service's log, and try again.",
                    e);
        }
    }
}
