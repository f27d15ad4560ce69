package dev.sluice.scorer.quality;

import dev.sluice.state.proto.Proto;

/**
 * What the warmed-up model makes of a row's last reply, whatever the target. Losses are in nats, and one that was not taken
 * is NaN. The first three are of the reply's opening tokens, and are divided by their number.
 *
 * @param tokens the length of that opening
 * @param loss after the row's prompt
 * @param lossAlone after an empty prompt. The ratio of the two is the instruction-following difficulty, IFD
 * @param lossReversed after an empty prompt, with the words in reverse order
 * @param endLoss the loss of ending the reply where it ends, with a full stop added or without
 */
public record ReplySignals(int tokens, float loss, float lossAlone, float lossReversed, float endLoss) {
    /** Of a row that does not end in a reply of text. */
    public static final ReplySignals NONE = new ReplySignals(0, Float.NaN, Float.NaN, Float.NaN, Float.NaN);

    public static ReplySignals decode(Proto.Signals stored) {
        return new ReplySignals(
                stored.getTokens(),
                stored.getLoss(),
                stored.getLossAlone(),
                stored.getLossReversed(),
                stored.getEndLoss());
    }

    public Proto.Signals encode() {
        return Proto.Signals.newBuilder()
                .setTokens(tokens)
                .setLoss(loss)
                .setLossAlone(lossAlone)
                .setLossReversed(lossReversed)
                .setEndLoss(endLoss)
                .build();
    }
}
