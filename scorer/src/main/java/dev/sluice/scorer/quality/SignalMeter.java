package dev.sluice.scorer.quality;

import com.google.common.collect.Lists;
import com.google.common.collect.Streams;
import com.google.common.primitives.Ints;
import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.PrimitiveIterator;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Measures rows' {@link ReplySignals}. A row takes one forward pass, and one over the opening of its reply alone. It takes
 * another with its words reversed, or with a full stop added, only if that could change the gate's decision.
 */
public final class SignalMeter {
    /** A prompt tells most about how its reply opens, and a limit bounds the cost of a long reply. */
    private static final int OPENING_TOKENS = 48;

    /** A shorter reply has too little wording for a prompt or an order to matter. */
    private static final int LEAST_TOKENS = 8;

    private static final int LEAST_WORDS = 6;

    private static final Pattern FULL_WIDTH = Pattern.compile("[\\p{IsHan}\\p{IsHiragana}\\p{IsKatakana}]\\P{L}*\\z");

    private static final Example EMPTY_PROMPT = new Example(
            "", List.of(new Message(Message.USER, ""), new Message(Message.ASSISTANT, "Yes")), "", "{}", "");

    private final Encoder encoder;
    private final Model model;

    /** All that comes before a reply to an empty prompt; empty if the template refuses one. */
    private final Optional<int[]> emptyPrompt;

    /** A row's last reply, with the mean loss of its opening and the loss of its end. */
    private record Reply(Tokens row, int[] opening, float loss, float endLoss) {
        static Reply of(Gradient gradient) {
            Tokens row = gradient.row();
            return of(
                    row,
                    gradient.tokenLosses(),
                    row.replyLength() - row.lastReplyOnly().replyLength());
        }

        /** The opening's losses start at {@code first}, and the end's comes last. */
        static Reply of(Tokens row, float[] byToken, int first) {
            int[] opening = SignalMeter.opening(row);
            double total = IntStream.range(first, first + opening.length)
                    .mapToDouble(token -> byToken[token])
                    .sum();
            // The end of a row that Sluice itself has cut is not known.
            float end = row.truncated() ? Float.NaN : byToken[byToken.length - 1];
            return new Reply(row, opening, (float) (total / opening.length), end);
        }

        Optional<int[]> worded() {
            return Optional.of(opening).filter(ids -> ids.length >= LEAST_TOKENS);
        }
    }

    public SignalMeter(Scorer scorer) {
        encoder = scorer.encoder();
        model = scorer.model();
        emptyPrompt = encoder.encode(List.of(EMPTY_PROMPT), rejection -> {}).stream()
                .map(row -> Arrays.copyOf(row.ids(), row.lastReplyStart()))
                .findFirst();
    }

    /** One for each row, in order. */
    public List<ReplySignals> measure(List<Tokens> rows) {
        return ofTexts(rows, row -> row, texts -> {
            List<float[]> losses = model.tokenLosses(Lists.transform(texts, SignalMeter::openingAndEnd));
            return Streams.zip(texts.stream(), losses.stream(), (row, byToken) -> Reply.of(row, byToken, 0))
                    .toList();
        });
    }

    /** The same with no further pass over the rows, since their gradients came with the loss at each token. */
    public List<ReplySignals> measureAfter(List<Gradient> gradients) {
        return ofTexts(gradients, Gradient::row, texts -> Lists.transform(texts, Reply::of));
    }

    /** Measures the items whose rows end in text. The others have no signals. */
    private <T> List<ReplySignals> ofTexts(
            List<T> items, Function<T, Tokens> row, Function<List<T>, List<Reply>> read) {
        Predicate<T> isText = item -> endsInText(row.apply(item));
        Iterator<ReplySignals> measured = signalsOf(
                        List.copyOf(read.apply(items.stream().filter(isText).toList())))
                .iterator();
        return items.stream()
                .map(item -> isText.test(item) ? measured.next() : ReplySignals.NONE)
                .toList();
    }

    private List<ReplySignals> signalsOf(List<Reply> replies) {
        // Neighbours share the cost of the empty prompt, so each kind of probe stays together.
        List<Optional<Tokens>> probes = new ArrayList<>();
        replies.forEach(reply -> probes.add(reply.worded().flatMap(ids -> alone(reply.row, ids))));
        replies.forEach(reply -> probes.add(reply.worded()
                .filter(ids -> reply.loss > SignalCheck.SCRAMBLED_LOSS)
                .flatMap(this::reversed)
                .flatMap(ids -> alone(reply.row, ids))));
        replies.forEach(reply ->
                probes.add(reply.endLoss > SignalCheck.END.harmless() ? withFullStop(reply.row) : Optional.empty()));
        double[] totals = totalLosses(probes);

        List<ReplySignals> signals = new ArrayList<>();
        for (int i = 0; i < replies.size(); i++) {
            Reply reply = replies.get(i);
            int tokens = reply.opening.length;
            double alone = totals[i];
            double reversed = totals[replies.size() + i];
            double stopped = totals[2 * replies.size() + i];
            signals.add(new ReplySignals(
                    tokens,
                    reply.loss,
                    (float) (alone / tokens),
                    (float) (reversed / tokens),
                    stopped < reply.endLoss ? (float) stopped : reply.endLoss));
        }
        return signals;
    }

    /** NaN for a probe that is empty. */
    private double[] totalLosses(List<Optional<Tokens>> probes) {
        PrimitiveIterator.OfDouble means = Arrays.stream(
                        model.losses(probes.stream().flatMap(Optional::stream).toList()))
                .iterator();
        return probes.stream()
                .mapToDouble(probe ->
                        probe.isPresent() ? means.nextDouble() * probe.get().replyLength() : Double.NaN)
                .toArray();
    }

    /** Documents and tool calls are not prose that answers a prompt. */
    private static boolean endsInText(Tokens row) {
        Message last = lastTurn(row);
        return last.isScored()
                && last.role().equals(Message.ASSISTANT)
                && last.toolCalls().isEmpty();
    }

    private static Message lastTurn(Tokens row) {
        List<Message> turns = row.example().messages();
        return turns.get(turns.size() - 1);
    }

    /** The last reply's first tokens, without its end token. */
    private static int[] opening(Tokens row) {
        int start = row.lastReplyStart();
        return Arrays.copyOfRange(row.ids(), start, Math.min(start + OPENING_TOKENS, row.length() - 1));
    }

    private static Tokens openingAndEnd(Tokens row) {
        boolean[] scored = new boolean[row.ids().length];
        Arrays.fill(scored, row.lastReplyStart(), row.lastReplyStart() + opening(row).length, true);
        scored[row.length() - 1] = true;
        return new Tokens(row.example(), row.ids(), scored);
    }

    private Optional<int[]> reversed(int[] ids) {
        List<String> words = WordOrder.split(encoder.decode(ids));
        return Optional.of(words)
                .filter(some -> some.size() >= LEAST_WORDS)
                .map(some -> encoder.tokenize(WordOrder.join(Lists.reverse(some))));
    }

    private Optional<Tokens> alone(Tokens row, int[] reply) {
        return emptyPrompt.flatMap(prompt -> probe(row, prompt, reply));
    }

    /** People often leave it out, and the model then expects it rather than the end. */
    private Optional<Tokens> withFullStop(Tokens row) {
        String stop = FULL_WIDTH.matcher(lastTurn(row).content()).find() ? "。" : ".";
        // After a letter, since some tokenizers start a text with a space.
        int[] stopped = encoder.tokenize("a" + stop);
        int end = row.length() - 1;
        return probe(
                row,
                Arrays.copyOf(row.ids(), end),
                Ints.concat(
                        Arrays.copyOfRange(stopped, encoder.tokenize("a").length, stopped.length),
                        new int[] {row.ids()[end]}));
    }

    /** Empty if the two together are longer than the limit of tokens. */
    private Optional<Tokens> probe(Tokens row, int[] context, int[] scored) {
        int[] ids = Ints.concat(context, scored);
        boolean[] mask = new boolean[ids.length];
        Arrays.fill(mask, context.length, ids.length, true);
        return ids.length <= encoder.maxTokens() ? Optional.of(new Tokens(row.example(), ids, mask)) : Optional.empty();
    }
}
