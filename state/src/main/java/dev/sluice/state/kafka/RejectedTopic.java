package dev.sluice.state.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The records of the rejected topic. The model's rejections hold only under the reference that they were made under. */
public final class RejectedTopic {
    private static final String REFERENCE = "reference";
    private static final Set<String> MODEL_REASONS =
            Set.of("bad_gradient", "no_reply", "out_of_memory", "template", "too_long", "unknown_token");

    private RejectedTopic() {}

    /** {@code reference} is 0 for a rejection by ingest, or under a service's first reference. */
    public static byte[] record(Rejection rejection, int reference) {
        ObjectNode json = rejection.toJson();
        return (reference == 0 ? json : json.put(REFERENCE, reference))
                .toString()
                .getBytes(UTF_8);
    }

    /**
     * Empty for a record that is no rejection, or that an earlier reference made. Ingest gives {@code no_reply} too, but
     * only to rows that never become candidates.
     */
    public static Optional<Rejection> read(byte @Nullable [] record, int reference, Predicate<String> isCandidate) {
        return Rejection.read(record)
                .filter(rejection -> !MODEL_REASONS.contains(rejection.reason())
                        || madeUnder(requireNonNull(record)) == reference
                        || !isCandidate.test(rejection.id()));
    }

    private static int madeUnder(byte[] record) {
        return Json.parse(new String(record, UTF_8)).path(REFERENCE).asInt();
    }
}
