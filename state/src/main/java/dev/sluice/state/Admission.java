package dev.sluice.state;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The final decision to add a candidate to a target's selection. Rounds and ranks start at 1.
 *
 * @param truncated the row is longer than the limit of tokens, so it was judged by its start
 */
public record Admission(String target, int round, long rank, Example example, Marginal marginal, boolean truncated) {
    /** An admission of a row that was judged whole. */
    public Admission(String target, int round, long rank, Example example, Marginal marginal) {
        this(target, round, rank, example, marginal, false);
    }

    /** Reads a published admission. Its example's place is its rank. */
    public static Admission fromJson(String admission) {
        return fromJson(Json.parse(admission), admission);
    }

    static Admission fromJson(JsonNode json, String admission) {
        long rank = json.path("rank").asLong();
        return new Admission(
                json.path("target").asText(),
                json.path("round").asInt(),
                rank,
                Example.fromJson(
                        json,
                        rowOf(admission),
                        "rank " + rank,
                        json.path("layout").asText("")),
                Marginal.fromJson(json),
                json.path("truncated").asBoolean());
    }

    /** For a record of an admitted topic, to which users' tools can write by mistake. Empty for any other record. */
    public static Optional<Admission> read(byte @Nullable [] record) {
        return PublishedAdmission.read(record).map(PublishedAdmission::admission);
    }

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
                .put("id", example.id());
        json.setAll(marginal.toJson());
        json.setAll(example.toJson());
        if (!example.layout().isEmpty()) {
            json.put("layout", example.layout());
        }
        if (truncated) {
            json.put("truncated", true);
        }
        return json.putRawValue("row", new RawValue(example.row()));
    }

    /** What to tell whoever will train on a selection with this many truncated rows. */
    public static String truncationNotice(long rows) {
        return String.format(
                Locale.ROOT,
                "%,d of the chosen rows %s judged only as far as --max-tokens. Train with the same limit, or choose again with a higher one.",
                rows,
                rows == 1 ? "was" : "were");
    }
}
