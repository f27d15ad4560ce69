package dev.sluice.app.client;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import java.util.function.Consumer;
import java.util.function.LongConsumer;

/** Gathers candidates into requests that stay well inside the service's limits. */
final class CandidateBatcher {
    private static final int ROWS_PER_REQUEST = 500;
    private static final int CHARS_PER_REQUEST = 4 << 20;

    private final Client client;
    private final Consumer<Rejection> rejections;
    private final LongConsumer done;
    private final StringBuilder lines = new StringBuilder();
    private int rows;
    private long accepted;

    /** {@code done} is called with the number of rows in each request. */
    CandidateBatcher(Client client, Consumer<Rejection> rejections, LongConsumer done) {
        this.client = client;
        this.rejections = rejections;
        this.done = done;
    }

    void add(Example example) {
        lines.append(ExampleParser.forward(example)).append('\n');
        if (++rows == ROWS_PER_REQUEST || lines.length() >= CHARS_PER_REQUEST) {
            flush();
        }
    }

    /** Sends what is left, and returns how many rows the service has accepted in all. */
    long flush() {
        if (rows > 0) {
            JsonNode answer = client.postCandidates(lines.toString());
            answer.path("rejections").forEach(rejection -> rejections.accept(Rejection.fromJson(rejection)));
            accepted += answer.path("accepted").asLong();
            done.accept(rows);
            lines.setLength(0);
            rows = 0;
        }
        return accepted;
    }
}
