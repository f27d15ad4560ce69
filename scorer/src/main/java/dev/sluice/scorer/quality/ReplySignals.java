package dev.sluice.scorer.quality;

import com.google.common.primitives.Ints;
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
 * @param endLoss if it does not end as a sentence does, the loss of ending there, with a full stop or without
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

    // The probes of a row, in order.
    private static final int REPLY = 0;
    private static final int END = 1;
    private static final int STOPPED = 2;
    private static final int ALONE = 3;

    private static final Pattern FINISHED = Pattern.compile("[.!?\u2026。！？][\"'”’)\\]*`]*\\s*\\z");

    /** Up to four forward passes for each row, of which three share the prompt. */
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
            float endLoss = row.get(STOPPED)
                    .map(stopped -> Math.min(taken[END], taken[STOPPED] * stopped.replyLength()))
                    .orElse(taken[END]);
            signals.add(new ReplySignals(
                    row.get(REPLY).map(Tokens::replyLength).orElse(0), taken[REPLY], taken[ALONE], endLoss));
        }
        return signals;
    }

    /** The reply, its end token, a full stop and that token, and the reply alone. Documents, tool calls and rows that Sluice itself cuts have none. */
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
        Optional<Tokens> unfinished =
                reply.filter(any -> !FINISHED.matcher(last.content()).find());
        return List.of(
                reply.filter(any -> alone.isPresent()),
                unfinished.map(row -> from(row, row.length() - 1)),
                unfinished.flatMap(row -> withFullStop(scorer, example, row)),
                alone);
    }

    /** People often leave it out, and the model then expects it rather than the end. */
    private static Optional<Tokens> withFullStop(Scorer scorer, Example example, Tokens row) {
        List<Message> messages = new ArrayList<>(example.messages());
        Message last = messages.remove(messages.size() - 1);
        messages.add(new Message(
                last.role(),
                last.content().stripTrailing() + ".",
                List.of(),
                "",
                last.name(),
                last.reasoning(),
                false));
        return lastReply(scorer, new Example(example.id(), messages, example.tools(), "{}", example.place()))
                .map(stopped -> from(
                        stopped,
                        Ints.constrainToRange(Arrays.mismatch(row.ids(), stopped.ids()), 1, stopped.length() - 1)));
    }

    private static Optional<Tokens> lastReply(Scorer scorer, Example example) {
        return scorer.encoder().encode(List.of(example), rejection -> {}).stream()
                .filter(row -> row.ids().length < scorer.encoder().maxTokens())
                .map(Tokens::lastReplyOnly)
                .findFirst();
    }

    /** With only the tokens from that index on scored. */
    private static Tokens from(Tokens row, int index) {
        boolean[] scored = new boolean[row.scored().length];
        Arrays.fill(scored, index, row.length(), true);
        return new Tokens(row.example(), row.ids(), scored);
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
