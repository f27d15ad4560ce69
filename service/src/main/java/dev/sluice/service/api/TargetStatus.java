package dev.sluice.service.api;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.annotation.JsonNaming;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One target's settings and counts. Its names are the JSON's.
 *
 * @param state preparing, open, full or failed
 * @param revision how often its examples have been replaced
 * @param warning how its settings or its last flush may not do what was meant
 * @param given the rows that it adds to, among them its own examples if {@code givenTarget}
 * @param rate 0 if it has none
 * @param autoDiversity its diversity is fitted to it, and shows once it has seen a row
 * @param maxShare as FIELD=25%, or null for no cap
 * @param admitted the last rank
 * @param withdrawn those of the admitted that were taken back
 * @param replaying it is reading the kept shifts again, and admits nothing until it has
 * @param rescoring it admits as new rows earn slots, but a flush waits until the earlier rows have been scored again
 * @param flushCancelled the last flush came too early to be carried out
 * @param complete a flush has admitted all that it could, and nothing has come since
 * @param forecast always null, since the service runs no fine-tune
 */
@JsonNaming(PropertyNamingStrategies.SnakeCaseStrategy.class)
public record TargetStatus(
        String name,
        String state,
        int revision,
        @Nullable String note,
        @Nullable String warning,
        int examples,
        long given,
        boolean givenTarget,
        int budget,
        double rate,
        double diversity,
        boolean autoDiversity,
        @Nullable String maxShare,
        boolean hold,
        boolean repeat,
        int round,
        long seen,
        long contaminated,
        long flawed,
        long givenCopies,
        int reserve,
        long admitted,
        long withdrawn,
        int admittedInRound,
        double estimate,
        boolean drifted,
        boolean replaying,
        boolean rescoring,
        boolean flushing,
        boolean flushCancelled,
        boolean complete,
        String topic,
        JsonNode parts,
        @Nullable JsonNode forecast) {
    /** Why an export would be empty, though the target may never have had a chance to admit. */
    public Optional<String> whyNoSelection() {
        return switch (admitted > 0 ? "open" : state) {
            case "preparing" ->
                Optional.of("target " + name
                        + " is still preparing, and has admitted nothing. 'sluice status' says what it waits for.");
            case "failed" -> Optional.of("target " + name + " has failed, and has admitted nothing: " + note);
            default -> Optional.empty();
        };
    }
}
