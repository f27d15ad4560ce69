package dev.sluice.state;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a target admits.
 *
 * @param budget K
 * @param rate the slots earned per candidate seen, or {@link #NO_RATE}
 * @param diversity 0 leaves the interaction out
 * @param trainSize N, which stays when the budget is raised
 * @param hold admit only on a flush
 * @param repeat start a new round when full
 * @param autoDiversity N is fitted to the target when it is read, and the diversity and train size here are only nominal
 * @param maxShare the most of the budget that one value of a field may take; null for no cap
 */
public record TargetSettings(
        int budget,
        double rate,
        double diversity,
        double trainSize,
        boolean hold,
        boolean repeat,
        boolean autoDiversity,
        @Nullable ShareCap maxShare) {
    /** For a stream of unknown length: slots are earned ever more slowly, and only a flush fills the budget. */
    public static final double NO_RATE = 0;

    /** The rate of a target that holds or repeats, unless it is given one. */
    public static final double DEFAULT_RATE = 0.05;

    /** A good value to start from, and that of a target whose own cannot be fitted. */
    public static final double DEFAULT_DIVERSITY = 0.2;

    public TargetSettings {
        List<String> problems = new ArrayList<>();
        if (budget < 1) {
            problems.add("the budget must be at least 1, not " + budget);
        }
        if (!(rate > 0 && rate <= 1) && (rate != NO_RATE || hold || repeat)) {
            problems.add("the rate must be above 0 and at most 1, not " + rate);
        }
        if (!(diversity >= 0 && Double.isFinite(diversity))) {
            problems.add("the diversity must be 0 or more, not " + diversity);
        }
        if (problems.isEmpty() && !(trainSize > 0 && Double.isFinite(trainSize))) {
            problems.add("the train size must be above 0, not " + trainSize);
        }
        if (!problems.isEmpty()) {
            throw new InputException(String.join("; ", problems) + ".");
        }
    }

    /** With a diversity that is not automatic, and no cap. */
    public TargetSettings(int budget, double rate, double diversity, double trainSize, boolean hold, boolean repeat) {
        this(budget, rate, diversity, trainSize, hold, repeat, false, null);
    }

    /** With an automatic diversity, which is the default. */
    public static TargetSettings of(int budget, double rate, boolean hold, boolean repeat) {
        return new TargetSettings(
                budget, rate, DEFAULT_DIVERSITY, budget / DEFAULT_DIVERSITY, hold, repeat, true, null);
    }

    public static TargetSettings of(int budget) {
        return of(budget, NO_RATE, false, false);
    }

    /** Settings with N = K / diversity, or N = K for a diversity of 0. */
    public static TargetSettings of(int budget, double rate, double diversity, boolean hold, boolean repeat) {
        return new TargetSettings(budget, rate, diversity, diversity == 0 ? budget : budget / diversity, hold, repeat);
    }

    public static TargetSettings of(int budget, double diversity) {
        return of(budget, NO_RATE, diversity, false, false);
    }

    public boolean hasRate() {
        return rate != NO_RATE;
    }

    public TargetSettings withBudget(int raised) {
        return new TargetSettings(raised, rate, diversity, trainSize, hold, repeat, autoDiversity, maxShare);
    }

    public TargetSettings withTrainSize(double size) {
        return new TargetSettings(budget, rate, budget / size, size, hold, repeat, false, maxShare);
    }

    public TargetSettings withMaxShare(@Nullable ShareCap cap) {
        return new TargetSettings(budget, rate, diversity, trainSize, hold, repeat, autoDiversity, cap);
    }
}
