package dev.sluice.app.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.cli.Console;
import dev.sluice.report.Yields;
import dev.sluice.state.Json;
import dev.sluice.state.Target;
import java.io.IOException;
import java.net.URLEncoder;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "yields",
        description = "Says which sources earn their place: their rows seen and chosen, and their share of the gain.",
        footer = {"", "Example: sluice target yields math --group-by source"})
final class YieldsCommand extends ClientCommand {
    @Parameters(paramLabel = "NAME")
    private String name;

    @Option(
            names = "--group-by",
            paramLabel = "FIELD",
            description = "The field to go by. Default: that of the target's --max-share, or else source.")
    private @Nullable String field;

    @Option(names = "--json", description = "Print the service's own answer.")
    private boolean json;

    @Override
    protected void run(Client client, Console console) throws IOException {
        JsonNode answer = client.get("/v1/targets/" + Target.checkName(name) + "/yields"
                + (field == null ? "" : "?group_by=" + URLEncoder.encode(field, UTF_8)));
        console.result(
                json
                        ? answer
                        : Json.MAPPER
                                .reader()
                                .without(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
                                .treeToValue(answer, Yields.class)
                                .table());
    }
}
