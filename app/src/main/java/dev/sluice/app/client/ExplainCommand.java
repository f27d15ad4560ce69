package dev.sluice.app.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.base.Ascii;
import dev.sluice.app.cli.Console;
import dev.sluice.state.InputException;
import dev.sluice.state.Rejection;
import dev.sluice.state.runtime.Terminal;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "explain",
        description = "Says what became of a candidate, for each target, and why.",
        footer = {"", "Example: sluice explain pool-17"})
public final class ExplainCommand extends ClientCommand {
    private static final int PROMPT_SHOWN = 60;
    private static final int PARTNERS_SHOWN = 3;

    @Parameters(paramLabel = "ID", description = "The row's id, as 'sluice inspect' shows it.")
    private String id;

    @Option(names = "--json", description = "Print the service's own answer.")
    private boolean json;

    @Override
    protected void run(Client client, Console console) {
        if (id.isEmpty()) {
            throw new InputException("the id is empty. 'sluice inspect FILE' shows the id of each row.");
        }
        JsonNode answer =
                client.get("/v1/candidates/" + URLEncoder.encode(id, UTF_8).replace("+", "%20"));
        console.result(json ? answer : Terminal.printable(describe(answer)));
    }

    private static String describe(JsonNode answer) {
        List<String> lines = new ArrayList<>();
        lines.add("%s (%s): %s"
                .formatted(answer.path("id").asText(), answer.path("place").asText(), state(answer)));
        if (answer.has("prompt")) {
            lines.add("  \"" + answer.path("prompt").asText() + "\"");
        }
        if (!state(answer).equals("scored")) {
            lines.add("  " + answer.path("why").asText());
        } else if (answer.path("targets").isEmpty()) {
            lines.add("  There is no target to judge it. Add one with 'sluice target add'.");
        }
        for (JsonNode row : answer.path("rejections")) {
            Rejection rejection = Rejection.fromJson(row);
            if (!rejection.detail().equals(answer.path("why").asText())) {
                lines.add("  Another row with this id was rejected. " + rejection);
            }
        }
        answer.path("targets").forEach(target -> describeTarget(target, lines));
        return String.join("\n", lines);
    }

    private static void describeTarget(JsonNode target, List<String> lines) {
        lines.add("");
        lines.add(target.path("target").asText() + ": " + state(target)
                + (target.has("rank") ? " at rank " + target.path("rank") : "")
                + (target.path("round").asInt() > 1 ? " (round " + target.path("round") + ")" : ""));
        lines.add("  " + target.path("why").asText());
        if (target.has("marginal")) {
            lines.add("  Marginal %s = first order %s, interaction %s, self %s"
                    .formatted(
                            signed(target, "marginal"),
                            signed(target, "first_order"),
                            signed(target, "interaction"),
                            signed(target, "self")));
            describePartners("Most redundant with:", target.path("redundant"), lines);
            describePartners("Best complemented by:", target.path("complementary"), lines);
        }
    }

    private static void describePartners(String heading, JsonNode partners, List<String> lines) {
        if (!partners.isEmpty()) {
            lines.add("  " + heading);
        }
        partners.valueStream()
                .limit(PARTNERS_SHOWN)
                .forEach(partner -> lines.add("    %10s  rank %-4s %-12s  %s"
                        .formatted(
                                signed(partner, "interaction"),
                                partner.path("rank"),
                                partner.path("id").asText(),
                                Ascii.truncate(partner.path("prompt").asText(), PROMPT_SHOWN, "..."))));
    }

    private static String state(JsonNode json) {
        return json.path("state").asText().replace('_', ' ');
    }

    private static String signed(JsonNode json, String field) {
        return String.format(Locale.ROOT, "%+.3g", json.path(field).asDouble());
    }
}
