package dev.sluice.selector;

import com.google.common.math.IntMath;
import dev.sluice.state.TargetSettings;
import java.math.RoundingMode;

/**
 * The slots that n arrivals earn: min(K, floor(rate x n)).
 *
 * <p>With no rate the stream's length is unknown, and its best rows may come last. So the first 16K arrivals earn a quarter
 * of the budget, and after that 3K/4 x (16K / n)^0.05 slots stay unearned. Each doubling of n then earns 3.4% of those, and
 * the last is never earned.
 */
final class EarnedSlots {
    private static final double ARRIVALS_PER_SLOT_FOR_QUARTER = 16;
    private static final double DECAY = 0.05;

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
        double slots = progress <= 1 ? quarter * progress : budget - (budget - quarter) * Math.pow(progress, -DECAY);
        return (int) Math.min(budget - 1, Math.floor(slots + ROUNDING));
    }
}
