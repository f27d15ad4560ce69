package dev.sluice.selector.screen;

import dev.sluice.state.Example;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Screener;
import dev.sluice.state.influence.Shift;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Screening in one pass. A row is scored if any target's {@link GainPredictor} wants it, or if it falls in the audit: a
 * share of all rows, drawn by content, which shows the predictors what they are missing.
 */
public final class StreamScreen implements Screener {
    private static final int ROWS_PER_AUDITED = 20;

    private final Map<String, GainPredictor> predictors = new HashMap<>();

    @Override
    public Set<String> targets() {
        return Set.copyOf(predictors.keySet());
    }

    @Override
    public void add(String targetKey, TargetSettings settings, float[] gradient) {
        predictors.put(targetKey, new GainPredictor(settings, gradient));
    }

    @Override
    public void keepOnly(Set<String> targetKeys) {
        predictors.keySet().retainAll(targetKeys);
    }

    @Override
    public Verdict judge(Example row) {
        if (Math.floorMod(row.contentHash().asLong(), ROWS_PER_AUDITED) == 0
                || !predictors.values().stream().allMatch(GainPredictor::isReady)) {
            return Verdict.SAMPLED;
        }
        TextFeatures features = TextFeatures.of(row);
        // Each must see every row, since it ranks this one among the last.
        List<Boolean> answers = predictors.values().stream()
                .map(predictor -> predictor.wants(row, features))
                .toList();
        return answers.contains(true) ? Verdict.PREDICTED : Verdict.DEFERRED;
    }

    @Override
    public void learn(Shift shift) {
        TextFeatures features = TextFeatures.of(shift.example());
        predictors.values().forEach(predictor -> predictor.learn(features, shift.vector()));
    }
}
