package dev.sluice.app.client;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.cli.Console;
import dev.sluice.state.runtime.Terminal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "status",
        description = "Says what the service is doing, or waiting for.",
        footer = {"", "Example: sluice status --json"})
public final class StatusCommand extends ClientCommand {
    /** The counts that are shown only if they are above zero. */
    private static final List<Map.Entry<String, String>> KINDS_OF_ROW = List.of(
            Map.entry("deferred", "deferred by screening"),
            Map.entry("truncated", "longer than --max-tokens, and scored only that far"),
            Map.entry("renamed", "with the id of another row, and kept as ID~HASH"),
            Map.entry("withdrawn", "withdrawn"));

    @Option(names = "--json", description = "Print the service's own answer.")
    private boolean json;

    @Override
    protected void run(Client client, Console console) {
        JsonNode status = client.status();
        console.result(json ? status : Terminal.printable(describe(status)));
    }

    private static String describe(JsonNode status) {
        List<String> lines = new ArrayList<>();
        if (status.hasNonNull("problem")) {
            lines.add("Not ready: " + status.path("problem").asText());
        }
        if (status.hasNonNull("full")) {
            lines.add("No more rows are taken, since " + status.path("full").asText());
        }
        JsonNode reference = status.path("reference");
        lines.add("Reference: "
                + reference
                        .path("fingerprint")
                        .asText("none yet. " + reference.path("waiting_for").asText()));
        JsonNode rescore = reference.path("rescore");
        if (rescore.isObject()) {
            lines.add("  A rescore is under way. " + rescore.path("step").asText()
                    + (rescore.hasNonNull("seconds_left")
                            ? ", with about "
                                    + Console.clock(rescore.path("seconds_left").asDouble()) + " left."
                            : "."));
        }
        JsonNode counts = status.path("counts");
        lines.add("Rows: %s read, %s rejected, %s waiting, %s scored"
                .formatted(
                        counts.path("read"), counts.path("rejected"), counts.path("waiting"), counts.path("scored")));
        status.path("rejections").forEachEntry((reason, count) -> lines.add("  " + count + " rejected as " + reason));
        for (Map.Entry<String, String> kind : KINDS_OF_ROW) {
            if (counts.path(kind.getKey()).asLong() > 0) {
                lines.add("  " + counts.path(kind.getKey()) + " " + kind.getValue());
            }
        }
        lines.add(TargetCommand.describeAll(status.path("targets")));
        return String.join("\n", lines);
    }
}
