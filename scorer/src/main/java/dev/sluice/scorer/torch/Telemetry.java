package dev.sluice.scorer.torch;

/** DJL's engine and tokenizer call a cloud metadata address on start-up, unless told not to. */
public final class Telemetry {
    private Telemetry() {}

    /** Call this before any DJL class loads. */
    public static void switchOff() {
        System.setProperty("ai.djl.offline", "true");
        System.setProperty("OPT_OUT_TRACKING", "true");
    }
}
