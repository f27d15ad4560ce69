package dev.sluice.app.options;

import picocli.CommandLine.Option;

/** The quality gate's switch, for both drivers. */
public final class QualityOption {
    @Option(
            names = "--quality-gate",
            paramLabel = "on|off",
            description =
                    "Keep out replies that loop, are cut off or scrambled, refuse, or do not follow from their prompt. Default: ${DEFAULT-VALUE}.")
    private Switch gate;

    public QualityOption(Switch byDefault) {
        gate = byDefault;
    }

    public boolean isOn() {
        return gate == Switch.ON;
    }
}
