package dev.sluice.service.api;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.annotation.JsonNaming;
import org.jspecify.annotations.Nullable;

/**
 * One target's settings and counts. Its names are the JSON's.
 *
 * @param state preparing, open, full or failed
 */
@JsonNaming(PropertyNamingStrategies.SnakeCaseStrategy.class)
public record TargetStatus(
        String name,
        String state,
        @Nullable String note,
        int examples,
        int budget,
        double rate,
        double diversity,
        boolean hold,
        boolean repeat,
        int round,
        long seen,
        long contaminated,
        int reserve,
        long admitted,
        int admittedInRound,
        double estimate,
        boolean drifted,
        boolean flushing,
        String topic,
        JsonNode parts) {}
