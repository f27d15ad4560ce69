package dev.sluice.app.serve;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.service.Restore;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "restore",
        description =
                "Puts a backup where a new service will find it. Then run 'serve' with the old model and options.",
        footer = {"", "Example: sluice restore monday.sluice --data new-data"})
public final class RestoreCommand extends SluiceCommand {
    @Parameters(paramLabel = "FILE", description = "What 'sluice backup' wrote.")
    private Path file;

    @Option(
            names = "--data",
            paramLabel = "DIR",
            description = "A new folder, unless --kafka is given. Default: ${DEFAULT-VALUE}.")
    private Path data = Path.of("sluice-data");

    @Mixin
    private KafkaOptions kafka;

    @Override
    protected void run(Console console) throws IOException, InterruptedException {
        FullDiskExit.during(data, console, () -> restore(console));
    }

    private void restore(Console console) throws IOException {
        Restore.Contents contents = Restore.into(data, kafka.kafka(), kafka.topics(), file);
        console.result(String.format(
                Locale.ROOT,
                "Restored %,d rows and %d targets. Start 'sluice serve' on them, with the old model and options.",
                contents.rows(),
                contents.targets().size()));
    }
}
