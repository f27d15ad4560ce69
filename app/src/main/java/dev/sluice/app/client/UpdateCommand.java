package dev.sluice.app.client;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.cli.Console;
import dev.sluice.app.options.ReadOptions;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Part;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "update",
        description =
                "Replaces a target's examples. Its admissions and ranks stay, and every other row competes again.",
        footer = {"", "Example: sluice target update math math-v2.jsonl --budget 800"})
final class UpdateCommand extends ClientCommand {
    @Parameters(index = "0", paramLabel = "NAME")
    private String name;

    @Parameters(
            index = "1..*",
            arity = "1..*",
            paramLabel = "[PART=]FILE",
            description = "All of its examples from now on. Name each file if they are of several tasks.")
    private List<String> files = new ArrayList<>();

    @Mixin
    private PartOptions partOptions;

    @Option(names = "--budget", paramLabel = "K", description = "A higher budget. Default: the one that it has.")
    private @Nullable Integer budget;

    @Mixin
    private ReadOptions reading;

    @Option(names = "--no-wait", description = "Return at once, and not when the target has read the new examples.")
    private boolean noWait;

    @Option(names = "--json", description = "Print the service's own answer.")
    private boolean json;

    @Override
    protected void run(Client client, Console console) throws InterruptedException {
        ReadSettings how = reading.settings();
        List<Part> parts = partOptions.read(files, how, console);
        how.columns().requireFound();
        JsonNode target = client.updateTarget(name, parts, Json.object().put("budget", budget));
        // With no reference yet, the examples could wait for ever to be read.
        boolean waits = !noWait && client.status().at("/reference/fingerprint").isTextual();
        while (waits && target.path("state").asText().equals("preparing")) {
            Thread.sleep(500);
            target = client.target(name);
        }
        if (target.path("state").asText().equals("failed")) {
            throw new InputException(target.path("note").asText() + " It admits nothing until it is updated again.");
        }
        console.result(json ? target : TargetCommand.describe(target));
    }
}
