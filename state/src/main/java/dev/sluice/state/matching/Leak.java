package dev.sluice.state.matching;

import dev.sluice.state.Example;
import dev.sluice.state.Rejection;

/** A candidate that is kept out of one target, because it copies that target's example. */
public record Leak(Example candidate, Example original) {
    public Rejection rejection() {
        return candidate.reject(
                "contaminated",
                "it copies the target's example '" + original.id() + "' at " + original.place()
                        + ". --allow-target-copies lets it in.");
    }
}
