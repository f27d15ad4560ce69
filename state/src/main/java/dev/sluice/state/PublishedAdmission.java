package dev.sluice.state;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An admission as a subscriber is given it.
 *
 * @param generation that of its target, or 0 if 0.2.0 or an earlier release published it
 * @param revision that of its target when it was admitted
 * @param json the one line that was published
 */
public record PublishedAdmission(Admission admission, long generation, int revision, boolean isWithdrawn, String json) {
    public static PublishedAdmission of(Admission admission, long generation, int revision) {
        return new PublishedAdmission(
                admission,
                generation,
                revision,
                false,
                toJson(admission, generation, revision).toString());
    }

    /** For a record of an admitted topic, to which users' tools can write by mistake. Empty for any other record. */
    public static Optional<PublishedAdmission> read(byte @Nullable [] record) {
        try {
            String line = record == null ? "" : new String(record, UTF_8);
            JsonNode json = Json.MAPPER.readTree(line);
            return json.path("rank").asLong() > 0 && json.has("row")
                    ? Optional.of(new PublishedAdmission(
                            Admission.fromJson(json, line),
                            json.path("generation").asLong(),
                            json.path("revision").asInt(),
                            json.path("withdrawn").asBoolean(),
                            line))
                    : Optional.empty();
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    /** With every field that it had, but none of the row's text. Ranks have no gaps, so it keeps its own. */
    public PublishedAdmission withdrawn() {
        Example row = admission.example();
        Admission blank = new Admission(
                admission.target(),
                admission.round(),
                admission.rank(),
                new Example(row.id(), List.of(), row.tools().isEmpty() ? "" : "[]", "{}", row.place()),
                admission.marginal(),
                admission.truncated());
        ObjectNode fields = toJson(blank, generation, revision);
        if (!row.layout().isEmpty()) {
            fields.put("layout", "");
        }
        return new PublishedAdmission(
                blank, generation, revision, true, fields.put("withdrawn", true).toString());
    }

    private static ObjectNode toJson(Admission admission, long generation, int revision) {
        return generation == 0
                ? admission.toJson()
                : admission.toJson().put("generation", generation).put("revision", revision);
    }
}
