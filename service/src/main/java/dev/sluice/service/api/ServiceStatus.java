package dev.sluice.service.api;

import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.annotation.JsonNaming;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the service is doing. {@code /v1/status} and {@code /metrics} both render it, and its names are the JSON's.
 *
 * @param problem why it is not ready
 * @param full why it has no room for more rows
 * @param rejections how many rows each reason has
 */
public record ServiceStatus(
        boolean ready,
        @Nullable String problem,
        @Nullable String full,
        ReferenceStatus reference,
        Counts counts,
        Map<String, Long> rejections,
        List<TargetStatus> targets) {
    /**
     * It has a fingerprint once it is made, and until then says what it waits for.
     *
     * @param number how many rescores have led to it
     * @param rescore null unless one is under way
     */
    @JsonNaming(PropertyNamingStrategies.SnakeCaseStrategy.class)
    public record ReferenceStatus(
            @Nullable String fingerprint,
            int number,
            @Nullable String waitingFor,
            @Nullable TaskProgress progress,
            @Nullable RescoreStatus rescore) {}

    /** {@code secondsLeft} is null until the rate is known. */
    @JsonNaming(PropertyNamingStrategies.SnakeCaseStrategy.class)
    public record RescoreStatus(
            String step,
            @Nullable TaskProgress progress,
            @Nullable Long secondsLeft) {}

    public record TaskProgress(String task, long done, long total) {}

    /**
     * Every row that was acknowledged is read, and is rejected, waiting, scored or deferred.
     *
     * @param unparsed those of the waiting that ingest has yet to check
     * @param withdrawn the candidates that were taken back. They stay in the other counts
     * @param deferred those that screening has kept from the model
     * @param truncated those of the scored that are longer than the limit of tokens
     * @param renamed the candidates whose ids belonged to other rows, and are now ID~HASH
     */
    public record Counts(
            long read,
            long rejected,
            long waiting,
            long scored,
            long tokens,
            long unparsed,
            long withdrawn,
            long deferred,
            long truncated,
            long renamed) {}
}
