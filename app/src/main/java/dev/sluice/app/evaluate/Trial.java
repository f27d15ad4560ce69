package dev.sluice.app.evaluate;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.hash.HashCode;
import com.google.common.math.Stats;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.GivenRows;
import dev.sluice.state.influence.Mixture;
import dev.sluice.state.matching.Contamination;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Measures whether a selection helps. It fine-tunes on the selection and on random subsets of the pool, which are the
 * trial's arms, and compares their losses on the target's rows. Every arm also trains on the given rows. The cost grows
 * with neither the pool, the selection nor the given rows.
 */
public final class Trial {
    /** The most rows of a selection that are trained on, and the most given rows. */
    static final int MOST_TRAINED = 128;

    /** Of each part. Most of the noise is between subsets, so more rows would hardly narrow the interval. */
    static final int MOST_JUDGED = 64;

    private static final int SUBSETS = 4;
    private static final Tuning TUNING = Tuning.DEFAULT.withEpochs(EvaluateCommand.EPOCHS);

    /** What a random subset has as many of as the selection. */
    public enum Match {
        ROWS(row -> 1),
        TOKENS(row -> row.ids().length),
        /** Each subset is the whole pool, so the subsets differ only in their seed. */
        POOL(row -> 1);

        @SuppressWarnings("ImmutableEnumChecker") // The functions have no state.
        private final ToIntFunction<Tokens> size;

        Match(ToIntFunction<Tokens> size) {
            this.size = size;
        }
    }

    private final ModelSource source;
    private final RandomSubsets subsets;
    private final FineTuneRunner runner;
    private final long seed;

    /** {@code source} must not have loaded its weights. {@code folder} keeps the fine-tunes, for other targets and later runs. */
    public Trial(ModelSource source, List<Example> pool, Path folder, long seed, Progress progress) {
        this.source = source;
        this.seed = seed;
        source.expectTraining();
        subsets = new RandomSubsets(pool, source.encoder());
        @SuppressWarnings("UnnecessaryMethodReference") // It drops the remarks, which come for each arm and part.
        Progress bars = progress::report;
        runner = new FineTuneRunner(source, TUNING, folder, bars);
    }

    /** Throws an {@link InputException} that says why, if nothing can be measured. */
    public Forecast forecast(String target, List<Part> parts, GivenRows given, List<Example> selection, Match match) {
        GivenSplit split = GivenSplit.of(parts, given, source.encoder(), seed);
        Map<String, TestSet> judges = new LinkedHashMap<>();
        parts.forEach(part -> judges.put(part.name(), judge(target, part, split)));
        Predicate<Example> isFair = copiesOf(Part.examplesOf(parts)).negate();
        List<Example> fair = selection.stream().filter(isFair).toList();
        List<Tokens> sample = sample(fair, MOST_TRAINED);
        if (sample.isEmpty()) {
            throw new InputException("every usable row of the selection copies one of the target's, which then cannot"
                    + " judge it. Test it on other rows with 'sluice evaluate'.");
        }

        Map<String, JsonNode> chosen = runner.run("on the selection for " + target, split.with(sample), seed, judges);
        List<Map<String, JsonNode>> random = new ArrayList<>();
        for (int i = 1; i <= SUBSETS; i++) {
            // From the next seed on, since the draw of the run's own seed is what --method random selects.
            Stream<Tokens> draw = subsets.draw(seed + i)
                    .filter(row -> isFair.test(row.example()) && !given.copies().includes(row.example()));
            String label =
                    (match == Match.POOL ? "on every row, with seed " : "on random subset ") + i + " of " + SUBSETS;
            random.add(runner.run(label, split.with(asMany(draw, sample, match)), seed + i, judges));
        }
        Arms arms = new Arms(runner.untrained(judges), chosen, random);

        double[] shares = Mixture.shares(
                parts, part -> requireNonNull(judges.get(part.name())).replyLength());
        Map<String, Double> weights = new LinkedHashMap<>();
        Map<String, TrialLosses> named = new LinkedHashMap<>();
        for (Part part : parts) {
            weights.put(part.name(), shares[weights.size()]);
            if (!part.name().isEmpty()) {
                named.put(part.name(), arms.compare(Map.of(part.name(), 1.0)));
            }
        }
        return new Forecast(
                arms.compare(weights),
                named,
                new Forecast.Sizes(subsets.poolSize(), selection.size(), selection.size() - fair.size(), sample.size()),
                split.sizes());
    }

    /** Each model's scores, by the name of a part. */
    private record Arms(
            Map<String, JsonNode> untrained, Map<String, JsonNode> selection, List<Map<String, JsonNode>> random) {
        /** On the mean of these parts' losses. */
        TrialLosses compare(Map<String, Double> weights) {
            double before = 0;
            List<Difference.Stratum> strata = new ArrayList<>();
            for (Map.Entry<String, Double> weight : weights.entrySet()) {
                String part = weight.getKey();
                before += weight.getValue() * Stats.meanOf(losses(untrained, part));
                strata.add(new Difference.Stratum(
                        weight.getValue(),
                        new double[][] {losses(selection, part)},
                        random.stream().map(subset -> losses(subset, part)).toArray(double[][]::new)));
            }
            return TrialLosses.of(before, strata);
        }

        private static double[] losses(Map<String, JsonNode> scores, String part) {
            double[] losses = TestSet.scores(requireNonNull(scores.get(part)), TestSet.LOSS);
            if (!Arrays.stream(losses).allMatch(Double::isFinite)) {
                throw new InputException("the model gave a loss that is not finite. Try --precision fp32.");
            }
            return losses;
        }
    }

    private TestSet judge(String target, Part part, GivenSplit split) {
        List<Tokens> rows = requireNonNull(split.judges().get(part.name()));
        if (rows.isEmpty()) {
            throw new InputException(
                    "target " + part.label(target) + " has no row that this model can read. Raise --max-tokens.");
        }
        return new TestSet(rows, source.encoder(), 0);
    }

    private List<Tokens> sample(List<Example> rows, int most) {
        return new RandomSubsets(rows, source.encoder()).draw(seed).limit(most).toList();
    }

    static Predicate<Example> copiesOf(List<Example> examples) {
        return copiesOf(examples, new Contamination(examples));
    }

    static Predicate<Example> copiesOf(List<Example> examples, Contamination contamination) {
        // A row whose prompt has no word can match only by its content.
        Set<HashCode> contents = examples.stream().map(Example::contentHash).collect(Collectors.toSet());
        return row -> contents.contains(row.contentHash())
                || contamination.copiedBy(row).isPresent();
    }

    /** The start of the draw that first reaches the sample's size. */
    private static List<Tokens> asMany(Stream<Tokens> draw, List<Tokens> sample, Match match) {
        List<Tokens> taken = new ArrayList<>();
        long left = match == Match.POOL
                ? Long.MAX_VALUE
                : sample.stream().mapToLong(match.size::applyAsInt).sum();
        for (Iterator<Tokens> rows = draw.iterator(); left > 0 && rows.hasNext(); ) {
            Tokens row = rows.next();
            taken.add(row);
            left -= match.size.applyAsInt(row);
        }
        return taken;
    }
}
