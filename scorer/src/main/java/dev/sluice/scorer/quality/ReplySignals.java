package dev.sluice.scorer.quality;

import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.PrimitiveIterator;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * What the warmed-up model makes of a row's last reply. A loss that was not taken is NaN.
 *
 * @param tokens the reply's length
 * @param loss its mean loss per token
 * @param lossAlone the same after an empty prompt. Their ratio is the instruction-following difficulty, IFD
 * @param endLoss the loss of its end-of-turn token, if it does not end as a sentence does
 */
public record ReplySignals(int tokens, float loss, float lossAlone, float endLoss) {
    /** The prompt says too little about the wording of a shorter reply for IFD to mean anything. */
    private static final int LEAST_TOKENS = 12;

    /** In nats: the model gives the end less than one chance in 240. */
    private static final double CUT_LOSS = 5.5;

    /** A reply is unrelated if its prompt saves it fewer nats than this in all, and its IFD is high. */
    private static final double LEAST_SAVING = 8;

    private static final double HIGH_IFD = 0.85;

    /** Scrambled words gain a few nats from the prompt's vocabulary, but stay this hard to predict. */
    private static final double SCRAMBLED_LOSS = 4;

    private static final Pattern FINISHED = Pattern.compile("[.!?\u2026。！？][\"'”’)\\]*`]*\\s*\\z");

    /** Up to three forward passes for each row. */
    public static List<ReplySignals> measure(Scorer scorer, List<Example> examples) {
        List<List<Optional<Tokens>>> probes =
                examples.stream().map(example -> probes(scorer, example)).toList();
        PrimitiveIterator.OfDouble losses = Arrays.stream(scorer.model()
                        .losses(probes.stream()
                                .flatMap(List::stream)
                                .flatMap(Optional::stream)
                                .toList()))
                .iterator();
        List<ReplySignals> signals = new ArrayList<>();
        for (List<Optional<Tokens>> row : probes) {
            float[] taken = new float[row.size()];
            for (int i = 0; i < taken.length; i++) {
                taken[i] = row.get(i).isPresent() ? (float) losses.nextDouble() : Float.NaN;
            }
            signals.add(new ReplySignals(row.get(0).map(Tokens::replyLength).orElse(0), taken[0], taken[1], taken[2]));
        }
        return signals;
    }

    /** The reply, the reply alone, and its end token. Documents, tool calls and rows that Sluice itself cuts have none. */
    private static List<Optional<Tokens>> probes(Scorer scorer, Example example) {
        Message last = example.messages().get(example.messages().size() - 1);
        Optional<Tokens> reply = Optional.of(example)
                .filter(any -> last.isScored()
                        && last.role().equals(Message.ASSISTANT)
                        && last.toolCalls().isEmpty())
                .flatMap(whole -> lastReply(scorer, whole));
        Optional<Tokens> alone = reply.filter(row -> row.replyLength() >= LEAST_TOKENS)
                .flatMap(any -> lastReply(
                        scorer,
                        new Example(
                                example.id(),
                                List.of(new Message(Message.USER, ""), last),
                                "",
                                "{}",
                                example.place())));
        return List.of(
                reply.filter(any -> alone.isPresent()),
                alone,
                reply.filter(any -> !FINISHED.matcher(last.content()).find()).map(ReplySignals::endToken));
    }

    private static Optional<Tokens> lastReply(Scorer scorer, Example example) {
        return scorer.encoder().encode(List.of(example), rejection -> {}).stream()
                .filter(row -> row.ids().length < scorer.encoder().maxTokens())
                .map(Tokens::lastReplyOnly)
                .findFirst();
    }

    private static Tokens endToken(Tokens row) {
        boolean[] end = new boolean[row.scored().length];
        end[row.length() - 1] = true;
        return new Tokens(row.example(), row.ids(), end);
    }

    Set<Flaw> flaws() {
        Set<Flaw> flaws = EnumSet.noneOf(Flaw.class);
        if (endLoss > CUT_LOSS) {
            flaws.add(Flaw.CUT_OFF);
        }
        if (loss > HIGH_IFD * lossAlone && (tokens * (lossAlone - loss) < LEAST_SAVING || loss > SCRAMBLED_LOSS)) {
            flaws.add(Flaw.UNRELATED);
        }
        return flaws;
    }

    public static ReplySignals of(float[] stored) {
        return new ReplySignals((int) stored[0], stored[1], stored[2], stored[3]);
    }

    public float[] toArray() {
        return new float[] {tokens, loss, lossAlone, endLoss};
    }
}
