package dev.sluice.app.options;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The quality gate's switch, for both drivers. */
public final class QualityOption {
    @Option(
            names = "--quality-gate",
            paramLabel = "on|off",
            description =
                    "Keep out replies that loop, are cut off or scrambled, refuse, or do not follow from their prompt. Default: on.")
    private @Nullable Switch gate;

    /** {@code serve} has no value by default, since only an explicit one applies to the targets of earlier releases. */
    public QualityOption(@Nullable Switch byDefault) {
        gate = byDefault;
    }

    public boolean isOn() {
        return gate != Switch.OFF;
    }

    /** Null if the option has no value. */
    public @Nullable Boolean choice() {
        return gate == null ? null : isOn();
    }
}
