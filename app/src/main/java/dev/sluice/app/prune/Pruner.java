package dev.sluice.app.prune;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.app.batch.Budget;
import dev.sluice.app.batch.EncodedRow;
import dev.sluice.app.batch.EncodedRows;
import dev.sluice.app.batch.ScoredPool;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.scorer.model.Footprint;
import dev.sluice.selector.Removal;
import dev.sluice.state.InputException;
import dev.sluice.state.Rejection;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.runtime.Terminal;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Scores a training set, and decides which of its rows to drop. */
record Pruner(ScoringSession session, TrainingSet set, String target) {
    /** With no {@code drop}, only the harmful rows go. */
    Pruning prune(@Nullable Budget drop, @Nullable Double givenTrainSize) {
        List<Integer> open = IntStream.range(0, set.rows().size())
                .filter(index -> !set.keptOut().containsKey(index))
                .boxed()
                .toList();
        EncodedRows encoded = session.encode(Lists.transform(open, set::numbered));
        requireSome(encoded.rows(), encoded.rejections());
        var unused = count(drop, encoded.rows()); // Fails before the model loads.

        Summary summary = session.summary(target);
        ScoredPool pass = session.shifts().score(encoded.rows());
        List<EncodedRow> rows = pass.rows();
        requireSome(rows, pass.rejections());

        double trainSize = Objects.requireNonNullElse(givenTrainSize, dampedSize(rows.size()));
        Map<String, EncodedRow> byId = Maps.uniqueIndex(rows, EncodedRow::id);
        List<Removal.Step> steps;
        try (TargetScorer scorer = session.against(summary)) {
            steps = new Removal(trainSize, session.shifts().store(rows, scorer), Footprint.SHIFT_BYTES)
                    .remove(session.shifts().scored(rows, scorer), count(drop, rows));
        }
        List<Pruning.Drop> drops = steps.stream()
                .map(step -> drop(step, requireNonNull(byId.get(step.id()))))
                .toList();
        List<Rejection> unscored = Stream.concat(encoded.rejections().stream(), pass.rejections().stream())
                .map(rejection ->
                        set.rows().get(Integer.parseInt(rejection.id())).reject(rejection.reason(), rejection.detail()))
                .toList();
        long truncated = rows.stream().filter(EncodedRow::truncated).count();
        return new Pruning(set, drops, unscored, truncated, trainSize);
    }

    /**
     * The paper's N is the number of rows. But G is block-diagonal, so each block's shift alone corrects a row's error, and
     * together they overshoot. Averaging the blocks' shifts, as a damped block Jacobi step does, multiplies N by their number.
     */
    private double dampedSize(int rows) {
        return (double) rows * session.source().architecture().blocks().size();
    }

    private static void requireSome(List<EncodedRow> rows, List<Rejection> rejections) {
        if (rows.isEmpty()) {
            throw new InputException("no row can be scored, and 'sluice inspect' with --model lists why. "
                    + Terminal.printable(rejections.get(0).toString()));
        }
    }

    private static OptionalInt count(@Nullable Budget drop, List<EncodedRow> rows) {
        if (drop == null) {
            return OptionalInt.empty();
        }
        if (drop.rows(rows) >= rows.size()) {
            throw new InputException(
                    "--drop would leave none of the " + rows.size() + " rows that can be scored. Lower it.");
        }
        return OptionalInt.of(drop.rows(rows));
    }

    private Pruning.Drop drop(Removal.Step step, EncodedRow row) {
        Shift shift = session.shifts().of(row);
        return new Pruning.Drop(
                Integer.parseInt(step.id()), step.marginal(), step.harmful(), shift.loss(), row.tokens());
    }
}
