package dev.sluice.app.options;

import java.util.Locale;

/** The value of an option that is {@code on} or {@code off}. */
public enum Switch {
    ON,
    OFF;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
