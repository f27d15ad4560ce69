package dev.sluice.app.evaluate;

import java.util.Locale;

/** How training on a selection compares with training on random rows. */
enum Verdict {
    BETTER,
    WORSE,
    UNCLEAR;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
