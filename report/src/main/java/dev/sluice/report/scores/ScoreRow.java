package dev.sluice.report.scores;

import com.google.common.base.Strings;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import dev.sluice.state.RowPosition;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.Vectors;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What is known of one row of the pool. Null stands for what was not measured or not stored.
 *
 * @param outcome how far the row got, or the reason for which it was rejected
 * @param targets one for each target, or none if no target can know of the row
 */
public record ScoreRow(
        @Nullable String id,
        @Nullable RowPosition position,
        @Nullable String source,
        @Nullable Integer tokens,
        @Nullable Double loss,
        String outcome,
        List<ForTarget> targets) {
    /** A pool has few files and sources, and {@code select} holds a row for each of its millions. */
    public ScoreRow {
        position = position == null ? null : new RowPosition(position.file().intern(), position.row());
        source = source == null ? null : source.intern();
    }

    /**
     * What one target makes of a row.
     *
     * @param keptOut the reason for which the target may not choose it
     */
    public record ForTarget(
            @Nullable Double influence,
            @Nullable Long rank,
            @Nullable String keptOut) {}

    public static ScoreRow scored(Shift shift, List<ForTarget> targets) {
        return of(shift.example(), shift.tokens(), shift.loss(), "scored", targets);
    }

    /** A candidate that has no shift. */
    public static ScoreRow unscored(Example row, @Nullable Integer tokens, String outcome, List<ForTarget> targets) {
        return of(row, tokens, null, outcome, targets);
    }

    public static ScoreRow rejected(Rejection row) {
        return new ScoreRow(Strings.emptyToNull(row.id()), row.position(), null, null, null, row.reason(), List.of());
    }

    /** With nothing that was taken from the row's text. */
    public static ScoreRow withdrawn(Example row) {
        return new ScoreRow(row.id(), row.position(), null, null, null, "withdrawn", List.of());
    }

    private static ScoreRow of(
            Example row, @Nullable Integer tokens, @Nullable Double loss, String outcome, List<ForTarget> targets) {
        return new ScoreRow(
                row.id(), row.position(), Strings.emptyToNull(row.source()), tokens, loss, outcome, targets);
    }

    /** -b / N, which is an admission's {@code first_order}. It needs no H_f u, so it is cheap for a whole pool. */
    public static double influence(Shift shift, Summary summary, TargetSettings settings) {
        summary.checkMatches(shift);
        return -Vectors.dot(summary.gradient(), shift.vector()) / settings.trainSize();
    }
}
