package dev.sluice.app.serve;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.ReferenceOptions;
import dev.sluice.app.cli.SluiceCommand;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "serve",
        description = "Runs the service, with Kafka and Flink inside it. It goes on from where it stopped.",
        footer = {"", "Example: sluice serve --model distilbert/distilgpt2 --data sluice-data"})
public final class ServeCommand extends SluiceCommand {
    @Mixin
    private ReferenceOptions options;

    @Option(names = "--data", paramLabel = "DIR", description = "Where everything is kept. Default: sluice-data.")
    private Path data = Path.of("sluice-data");

    @Option(names = "--port", paramLabel = "PORT", description = "For HTTP; 0 takes any free one. Default: 8642.")
    private int port = ServiceSettings.DEFAULT_PORT;

    @Option(
            names = "--kafka-port",
            paramLabel = "PORT",
            description = "For the embedded broker. Default: the next after --port.")
    private @Nullable Integer kafkaPort;

    @Override
    protected void run(Console console) throws IOException, InterruptedException {
        ServiceSettings settings = new ServiceSettings(
                options.settings(),
                options.sample(console),
                data,
                port,
                kafkaPort == null ? ServiceSettings.kafkaPortBeside(port) : kafkaPort);
        try (StopSignal stop = new StopSignal();
                Service service = new Service(settings, console)) {
            console.result("Sluice is ready at " + service.url() + ", with " + service.kafka() + ".");
            stop.serve(service);
            console.remark("Stopping.");
        }
    }
}
