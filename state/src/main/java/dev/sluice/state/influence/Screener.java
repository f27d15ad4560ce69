package dev.sluice.state.influence;

import dev.sluice.state.Example;
import dev.sluice.state.TargetSettings;
import java.io.Serializable;
import java.util.Set;

/** Decides which rows of a stream are worth a model pass. The scorer calls it, and the selector's module has the rule. */
public interface Screener {
    /** Makes a screener inside a Flink job, to which it is sent. */
    interface Factory extends Serializable {
        Screener create();
    }

    /** What becomes of a row. */
    enum Verdict {
        /** Scored whatever its text, so such rows are a uniform sample of the stream. */
        SAMPLED,
        /** Scored because a target is expected to gain from it. */
        PREDICTED,
        DEFERRED
    }

    /** The keys of the targets that the screener asks about each row. */
    Set<String> targets();

    /** Adds a target to ask. {@code gradient} is its grad f. */
    void add(String targetKey, TargetSettings settings, float[] gradient);

    void keepOnly(Set<String> targetKeys);

    Verdict judge(Example row);

    /** Learns from the shift that the model made of a row. */
    void learn(Shift shift);
}
