package dev.sluice.app.client;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.Written;
import dev.sluice.service.api.BackupFile;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "backup",
        description = "Saves a running service to one file, without the rows that were withdrawn.",
        footer = {"", "Example: sluice backup monday.sluice"})
public final class BackupCommand extends ClientCommand {
    @Parameters(paramLabel = "FILE", description = "It is replaced only once the new backup is whole.")
    @Written
    private Path file;

    @Override
    protected void run(Client client, Console console) throws IOException {
        Path folder = file.toAbsolutePath().resolveSibling(".");
        if (Files.isDirectory(file) || !Files.isDirectory(folder)) {
            throw new InputException("cannot write " + file + ". Give a file in a folder that exists.");
        }
        Path part = Files.createTempFile(folder, "sluice-backup-", ".part");
        try {
            try (FileChannel out = FileChannel.open(part, StandardOpenOption.WRITE)) {
                client.backUp(Channels.newOutputStream(out));
                out.force(true);
            } catch (IOException e) {
                throw new UncheckedIOException(
                        "the backup to " + file + " broke off (" + e.getMessage()
                                + "). Check the disk and the service's log, and try again.",
                        e);
            }
            BackupFile.read(part, entry -> {});
            Files.move(part, file, StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(part);
        }
        console.result(String.format(Locale.ROOT, "Wrote %s, %,d bytes.", file, Files.size(file)));
    }
}
