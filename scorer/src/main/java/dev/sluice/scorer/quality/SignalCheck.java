package dev.sluice.scorer.quality;

import java.util.Comparator;
import java.util.List;

/** A flaw that a row's signals show: its score is above a limit. A score of NaN is above none. */
enum SignalCheck {
    /** In nats: the model gives the end less than one chance in 150. */
    END(Flaw.CUT_OFF, 5, 1),

    /** The reply's loss over that of its words in reverse order. */
    ORDER(Flaw.SCRAMBLED, 0.8, 0.05),

    /** The instruction-following difficulty, IFD. */
    PROMPT(Flaw.UNRELATED, 0.95, 0.02);

    /** A list or a table also reads as well backwards, but its loss is lower than this. */
    static final double SCRAMBLED_LOSS = 4;

    private final Flaw flaw;
    private final double leastLimit;
    private final double margin;

    SignalCheck(Flaw flaw, double leastLimit, double margin) {
        this.flaw = flaw;
        this.leastLimit = leastLimit;
        this.margin = margin;
    }

    /** A score of at most this is no flaw, and raises no target's limit. */
    double harmless() {
        return leastLimit - margin;
    }

    Flaw flaw() {
        return flaw;
    }

    double score(ReplySignals signals) {
        return switch (this) {
            case END -> signals.endLoss();
            case ORDER -> signals.loss() > SCRAMBLED_LOSS ? signals.lossAlone() / signals.lossReversed() : Double.NaN;
            case PROMPT -> signals.loss() / signals.lossAlone();
        };
    }

    /** High enough for a target's rows to pass by the margin, but for so many of them. */
    double limit(List<ReplySignals> target, int tolerated) {
        return target.stream()
                .map(this::score)
                .filter(score -> !score.isNaN())
                .sorted(Comparator.reverseOrder())
                .skip(tolerated)
                .findFirst()
                .map(score -> Math.max(leastLimit, score + margin))
                .orElse(leastLimit);
    }
}
