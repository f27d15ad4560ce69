package dev.sluice.selector;

import com.google.common.math.IntMath;
import dev.sluice.state.TargetSettings;
import java.math.RoundingMode;

/**
 * The slots that n arrivals earn: min(K, floor(rate x n)).
 *
 * <p>With no rate the stream's length is unknown, and its best rows may come last. With x = n / 19K, the arrivals
 * earn x^2 K / 4 slots until that is a quarter of the budget, so that most are spent when there is much to choose from. After
 * that, x^-0.01 3K / 4 slots stay unearned, and the last is never earned.
 */
final class EarnedSlots {
    private static final double ARRIVALS_PER_SLOT_FOR_QUARTER = 19;
    private static final double DECAY = 0.01;

    /** A rate of K / n must earn K slots from n candidates, however the division rounded. */
    private static final double ROUNDING = 1e-9;

    private EarnedSlots() {}

    static int after(long arrivals, TargetSettings settings) {
        int budget = settings.budget();
        if (settings.hasRate()) {
            return (int) Math.min(budget, Math.floor(settings.rate() * arrivals + ROUNDING));
        }
        int quarter = IntMath.divide(budget, 4, RoundingMode.CEILING);
        double progress = arrivals / (ARRIVALS_PER_SLOT_FOR_QUARTER * budget);
        double slots = progress <= 1
                ? quarter * progress * progress
                : budget - (budget - quarter) * Math.pow(progress, -DECAY);
        return (int) Math.min(budget - 1, Math.floor(slots + ROUNDING));
    }
}
