package dev.sluice.scorer.quality;

import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import java.util.Locale;
import java.util.stream.Stream;

/** What the quality gate rejects a reply for. */
public enum Flaw {
    LOOPING("its reply repeats itself in a loop"),
    ERROR_MESSAGE("its reply is an error message"),
    REFUSAL("its reply is a stock refusal"),
    CUT_OFF("its reply is cut off before its end"),
    SCRAMBLED("its reply's words are in no order: they read about as well backwards"),
    UNRELATED("its reply does not follow from its prompt: the prompt hardly makes it likelier");

    private final String detail;

    Flaw(String detail) {
        this.detail = detail;
    }

    /** Whether a rejection is the gate's. */
    public static boolean isReason(String reason) {
        return Stream.of(values()).anyMatch(flaw -> flaw.reason().equals(reason));
    }

    public String reason() {
        return name().toLowerCase(Locale.ROOT);
    }

    Rejection reject(Example candidate) {
        return candidate.reject(reason(), detail + ", unlike the target's own. --quality-gate off lets it in.");
    }
}
