package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Iterables;
import dev.sluice.state.Json;
import java.util.List;
import java.util.Set;

/** The reply that a preference row ranks lower. Sluice does not score it, but it tells one such row from another. */
public final class RejectedReplies {
    private static final Set<String> NAMES = Set.copyOf(FieldNames.of(
            "rejected rejected_answer rejected_completion rejected_messages rejected_output rejected_reply"
                    + " rejected_response rejected_text response_rejected non_preferred_output"));

    /** Parts of those names, in any usual case. A row with none is spared a second parse. */
    private static final List<String> TRACES = List.of("ejected", "EJECTED", "referred_", "REFERRED_");

    private RejectedReplies() {}

    /** Its JSON, from the text of a row; empty if the row has none. */
    public static String of(String row) {
        return Iterables.any(TRACES, row::contains) ? of(Json.parse(row)) : "";
    }

    static String of(JsonNode row) {
        StringBuilder replies = new StringBuilder();
        row.forEachEntry((name, value) -> {
            boolean filled = value.isContainerNode()
                    || (value.isTextual() && !value.asText().isEmpty());
            if (filled && NAMES.contains(Field.normal(name))) {
                replies.append(value);
            }
        });
        return replies.toString();
    }
}
