package dev.sluice.app.evaluate;

import com.google.common.math.LongMath;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.GivenRows;
import java.math.RoundingMode;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Measures whether dropping rows helps. It is a {@link Trial} whose pool is a sample of the training set, and whose
 * selection is the kept rows of that sample.
 */
public record PruningTrial(ModelSource source, Path folder, Progress progress) {
    /** Throws an {@link InputException} that says why, if nothing can be measured. */
    public PruningForecast forecast(String target, List<Part> parts, List<Example> kept, List<Example> dropped) {
        Predicate<Example> isFair = Trial.copiesOf(Part.examplesOf(parts)).negate();
        int all = kept.size() + dropped.size();
        // Rounded up, so that the sample has a dropped row however few there are.
        long share = LongMath.divide((long) Trial.MOST_TRAINED * dropped.size(), all, RoundingMode.UP);
        List<Example> someDropped = sample(dropped, isFair, Math.min(share, Trial.MOST_TRAINED - 1));
        List<Example> someKept = sample(kept, isFair, Trial.MOST_TRAINED - someDropped.size());
        if (someDropped.isEmpty() || someKept.isEmpty()) {
            throw new InputException(
                    "every " + (someKept.isEmpty() ? "kept" : "dropped")
                            + " row copies one of the target's, which then cannot judge it. Test on other rows with 'sluice evaluate'.");
        }

        List<Example> pool =
                Stream.concat(someKept.stream(), someDropped.stream()).toList();
        Trial trial = new Trial(source, pool, folder, source.settings().seed(), progress);
        return new PruningForecast(
                trial.forecast(target, parts, GivenRows.NONE, someKept, Trial.Match.POOL),
                trial.forecast(target, parts, GivenRows.NONE, someKept, Trial.Match.ROWS),
                new PruningForecast.Sample(pool.size(), someDropped.size(), all));
    }

    private List<Example> sample(List<Example> rows, Predicate<Example> isFair, long most) {
        return new RandomSubsets(rows, source.encoder())
                .draw(source.settings().seed())
                .map(Tokens::example)
                .filter(isFair)
                .limit(most)
                .toList();
    }
}
