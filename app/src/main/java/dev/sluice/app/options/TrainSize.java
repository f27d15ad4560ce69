package dev.sluice.app.options;

import dev.sluice.state.InputException;
import org.jspecify.annotations.Nullable;

/** The check of {@code --train-size}, which each command describes in its own words. */
public final class TrainSize {
    private TrainSize() {}

    public static void check(@Nullable Double size) {
        if (size != null && !(size > 0 && Double.isFinite(size))) {
            throw new InputException("--train-size must be above 0, not " + size + ".");
        }
    }
}
