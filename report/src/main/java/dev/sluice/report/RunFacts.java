package dev.sluice.report;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Json;
import java.time.LocalDate;
import java.time.ZoneId;

/** What a report says of the run that made it, since the page may be passed on without its folder. */
final class RunFacts {
    private RunFacts() {}

    /** {@code run} has the fields of run.json that say how the run was called. */
    static ObjectNode of(JsonNode run) {
        ObjectNode json = Json.object()
                .put("date", LocalDate.now(ZoneId.systemDefault()).toString())
                .put("version", run.path("version").textValue())
                .put("model", run.at("/options/--model").textValue())
                .put("adapter", run.at("/options/--adapter").textValue())
                .put("method", run.at("/options/--method").textValue());
        json.putArray("inputs").addAll(run.path("inputs").findValues("file"));
        return json;
    }
}
