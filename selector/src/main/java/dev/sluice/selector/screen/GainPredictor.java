package dev.sluice.selector.screen;

import com.google.common.collect.EvictingQueue;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import com.google.common.math.Quantiles;
import dev.sluice.state.Example;
import dev.sluice.state.ShareCap;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.math.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * For one target, a ridge regression from a row's text to its gain b = grad f . u, fitted to the latest scored rows. It
 * wants the rows whose prediction is among the best of the latest. Unlike the marginal, b needs nothing from the selector.
 *
 * <p>Under a cap, the rows of another group count against a row only as far as that group's share goes.
 */
final class GainPredictor {
    private static final int LEAST_LABELS = 128;
    private static final int MOST_LABELS = 2000;
    private static final int RANKED_AMONG = 400;

    /** The predictor wants this many rows scored for each slot that they earn. */
    private static final double ROWS_PER_SLOT = 3;

    /** The least share of rows that is scored, so that a target with a low rate has enough to learn from. */
    private static final double LEAST_SHARE = 0.05;

    private record Label(TextFeatures features, double gain) {}

    private record Prediction(double gain, long group) {}

    private final @Nullable ShareCap cap;
    private final float[] gradient;
    private final double share;
    private final Queue<Label> labels = EvictingQueue.create(MOST_LABELS);
    private final Queue<Prediction> predictions = EvictingQueue.create(RANKED_AMONG);
    private @Nullable RidgeRegression regression;
    private int unfitted;

    GainPredictor(TargetSettings settings, float[] gradient) {
        this.gradient = gradient;
        cap = settings.maxShare();
        share = Math.max(
                LEAST_SHARE, ROWS_PER_SLOT * (settings.hasRate() ? settings.rate() : TargetSettings.DEFAULT_RATE));
    }

    boolean isReady() {
        return labels.size() >= LEAST_LABELS;
    }

    void learn(TextFeatures features, float[] shift) {
        labels.add(new Label(features, Vectors.dot(gradient, shift)));
        unfitted++;
    }

    boolean wants(Example row, TextFeatures features) {
        // A fit is linear in the labels, so this keeps its cost for each row constant.
        if (regression == null || unfitted > labels.size() / 10) {
            regression = fit(List.copyOf(labels));
            unfitted = 0;
        }
        Prediction own =
                new Prediction(regression.predict(features), cap == null ? ShareCap.NO_GROUP : cap.groupOf(row));
        predictions.add(own);
        double wanted = share * predictions.size();
        double perGroup = cap == null ? wanted : wanted * cap.percent() / 100;
        Multiset<Long> better = predictions.stream()
                .filter(other -> other.gain > own.gain)
                .map(Prediction::group)
                .collect(Collectors.toCollection(HashMultiset::create));
        double ahead = better.elementSet().stream()
                .mapToDouble(
                        group -> group == own.group ? better.count(group) : Math.min(better.count(group), perGroup))
                .sum();
        return ahead < wanted;
    }

    /** How much worse than the median a row is does not matter, so that is cut off. Under a cap, any row that helps may be needed. */
    private RidgeRegression fit(List<Label> labels) {
        double[] gains = labels.stream().mapToDouble(Label::gain).toArray();
        double median = Quantiles.median().compute(gains);
        double floor = cap == null ? median : Math.min(median, 0);
        return new RidgeRegression(
                labels.stream().map(Label::features).toList(),
                Arrays.stream(gains).map(gain -> Math.max(gain, floor)).toArray());
    }
}
