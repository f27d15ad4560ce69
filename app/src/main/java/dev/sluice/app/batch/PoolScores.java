package dev.sluice.app.batch;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.sluice.report.scores.ScoreRow;
import dev.sluice.report.scores.ScoresFile;
import dev.sluice.state.Admission;
import dev.sluice.state.RowPosition;
import dev.sluice.state.influence.Shift;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The scores of every row that a run read, in the order of the files' names and of their rows. It needs the cache no more. */
public record PoolScores(List<String> targets, List<ScoreRow> rows) {
    private static final Comparator<RowPosition> IN_FILE_ORDER =
            Comparator.comparing(RowPosition::file).thenComparingLong(RowPosition::row);

    /** One target's ranks and reasons, by id. */
    private record Verdicts(Selection selection, Map<String, Long> ranks, Map<String, String> keptOut) {
        static Verdicts of(Selection selection) {
            Map<String, String> keptOut = new HashMap<>();
            Iterables.concat(
                            selection.flawed(),
                            selection.given().copies(),
                            selection.leaks().rejections())
                    .forEach(row -> keptOut.put(row.id(), row.reason()));
            return new Verdicts(
                    selection,
                    selection.admissions().stream()
                            .collect(Collectors.toMap(pick -> pick.example().id(), Admission::rank)),
                    keptOut);
        }

        ScoreRow.ForTarget on(String id, @Nullable Shift shift) {
            return new ScoreRow.ForTarget(
                    shift == null
                            ? null
                            : ScoreRow.influence(
                                    shift,
                                    selection.summary(),
                                    selection.target().settings()),
                    ranks.get(id),
                    keptOut.get(id));
        }
    }

    public static PoolScores of(ScoringSession session, BatchResult result) {
        List<Verdicts> targets = result.selections().stream().map(Verdicts::of).toList();
        List<ScoreRow> rows = new ArrayList<>(Lists.transform(result.rejections(), ScoreRow::rejected));
        // A baseline has only the rows that it chooses scored.
        result.pool()
                .rows()
                .forEach(
                        row -> rows.add(describe(row, session.shifts().find(row).orElse(null), targets)));
        result.pool().skipped().forEach(row -> rows.add(describe(row, null, targets)));
        rows.sort(Comparator.comparing(ScoreRow::position, Comparator.nullsLast(IN_FILE_ORDER)));
        return new PoolScores(
                result.selections().stream().map(one -> one.target().name()).toList(), rows);
    }

    private static ScoreRow describe(EncodedRow row, @Nullable Shift shift, List<Verdicts> targets) {
        List<ScoreRow.ForTarget> verdicts =
                targets.stream().map(target -> target.on(row.id(), shift)).toList();
        return shift == null
                ? ScoreRow.unscored(row.example(), row.tokens(), "skipped", verdicts)
                : ScoreRow.scored(shift, verdicts);
    }

    public void write(Path file) throws IOException {
        ScoresFile.write(file, targets, rows);
    }
}
