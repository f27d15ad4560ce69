package dev.sluice.app.client;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.cli.Console;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Shows a waiting user what the service is busy with. */
public final class StatusWatch {
    private static final Pattern PROGRESS = Pattern.compile("([^:]+): ([\\d,]+) of ([\\d,]+)");

    private final Console console;
    private String last = "";

    public StatusWatch(Console console) {
        this.console = console;
    }

    public void show(JsonNode status) {
        String note = status.path("problem")
                .asText(status.path("reference").path("waiting_for").asText(""));
        Matcher progress = PROGRESS.matcher(note);
        JsonNode counts = status.path("counts");
        if (progress.matches()) {
            console.report(progress.group(1), number(progress.group(2)), number(progress.group(3)));
        } else if (note.isEmpty()) {
            console.report(
                    "Scoring",
                    counts.path("scored").asLong(),
                    counts.path("scored").asLong() + counts.path("waiting").asLong());
        } else if (!note.equals(last)) {
            console.remark(note);
        }
        last = note;
    }

    private static long number(String text) {
        return Long.parseLong(text.replace(",", ""));
    }
}
