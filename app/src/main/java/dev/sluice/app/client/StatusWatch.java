package dev.sluice.app.client;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.cli.Console;

/** Shows a waiting user what the service is busy with. */
public final class StatusWatch {

    private final Console console;
    private String last = "";
    private String lastWarning = "";

    public StatusWatch(Console console) {
        this.console = console;
    }

    void warnOf(JsonNode target) {
        String warning = target.path("warning").asText("");
        if (!warning.isEmpty() && lastWarning.isEmpty()) {
            console.remark("Warning: " + warning);
        }
        lastWarning = warning;
    }

    public void show(JsonNode status) {
        String note = status.path("problem")
                .asText(status.path("reference").path("waiting_for").asText(""));
        JsonNode rescoring = status.at("/reference/rescore/progress");
        JsonNode progress = rescoring.isObject() ? rescoring : status.at("/reference/progress");
        JsonNode counts = status.path("counts");
        if (progress.isObject() && !status.hasNonNull("problem")) {
            console.report(
                    progress.path("task").asText(),
                    progress.path("done").asLong(),
                    progress.path("total").asLong());
        } else if (note.isEmpty()) {
            long scored = counts.path("scored").asLong();
            console.report("Scoring", scored, scored + counts.path("waiting").asLong());
        } else if (!note.equals(last)) {
            console.remark(note);
        }
        last = note;
    }
}
