package dev.sluice.service.gateway;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.base.Splitter;
import dev.sluice.service.http.Query;
import dev.sluice.state.Example;
import dev.sluice.state.Given;
import dev.sluice.state.InputException;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a request for a target says of its given rows.
 *
 * @param pieces the rows that came with the request, which have yet to be stored
 * @param batches those of the pieces, and those that were uploaded before
 * @param includesTarget null if the request does not say
 */
record GivenRequest(
        List<List<Example>> pieces,
        List<Given.Batch> batches,
        @Nullable Boolean includesTarget) {
    static final String ROWS = "given";
    static final String BATCHES = "given_batches";
    static final String TARGET = "given_target";

    static GivenRequest of(Query query) {
        String ids = query.request().queryParam(BATCHES);
        return new GivenRequest(
                List.of(),
                ids == null
                        ? List.of()
                        : Splitter.on(',')
                                .splitToStream(ids)
                                .map(Given.Batch::parse)
                                .toList(),
                query.flag(TARGET));
    }

    /** {@code examples} reads a list of rows, or a path. */
    static GivenRequest of(JsonNode json, Function<JsonNode, List<Example>> examples) {
        JsonNode rows = json.path(ROWS);
        JsonNode ids = json.path(BATCHES);
        JsonNode own = json.path(TARGET);
        if ((json.hasNonNull(ROWS) && !rows.isArray() && !rows.isTextual())
                || (json.hasNonNull(BATCHES) && !ids.isArray())
                || (json.hasNonNull(TARGET) && !own.isBoolean())) {
            throw new InputException(
                    "given must be a list of rows, given_batches a list of uploads, and given_target true or false.");
        }
        List<List<Example>> pieces = json.hasNonNull(ROWS) ? Given.split(examples.apply(rows)) : List.of();
        Stream<Given.Batch> uploaded = ids.valueStream().map(id -> Given.Batch.parse(id.asText()));
        return new GivenRequest(
                pieces,
                Stream.concat(pieces.stream().map(Given.Batch::of), uploaded).toList(),
                own.isBoolean() ? own.asBoolean() : null);
    }

    Given create() {
        return new Given(batches, Boolean.TRUE.equals(includesTarget));
    }

    /** Null if the request names no rows. */
    Given.@Nullable Batch total() {
        return batches.isEmpty() ? null : create().total();
    }
}
