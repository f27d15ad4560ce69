package dev.sluice.state;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import java.io.IOException;
import java.io.UncheckedIOException;

/** The final decision to add a candidate to a target's selection. Rounds and ranks start at 1. */
public record Admission(String target, int round, long rank, Example example, Marginal marginal) {
    /** Cuts the row out of an admission's JSON as text, since parsing and printing it could respell its numbers. */
    public static String rowOf(String admission) {
        try (JsonParser parser = Json.MAPPER.createParser(admission)) {
            parser.nextToken();
            while (!"row".equals(requireNonNull(parser.nextFieldName(), "an admission has a row"))) {
                parser.nextToken();
                parser.skipChildren();
            }
            parser.nextToken();
            int start = (int) parser.currentTokenLocation().getCharOffset();
            return admission.substring(
                    start, (int) parser.skipChildren().currentLocation().getCharOffset());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public ObjectNode toJson() {
        ObjectNode json = Json.object()
                .put("target", target)
                .put("round", round)
                .put("rank", rank)
                .put("id", example.id())
                .put("marginal", marginal.total())
                .put("first_order", marginal.firstOrder())
                .put("interaction", marginal.interaction())
                .put("self", marginal.self());
        json.setAll(example.toJson());
        if (!example.layout().isEmpty()) {
            json.put("layout", example.layout());
        }
        return json.putRawValue("row", new RawValue(example.row()));
    }
}
