package dev.sluice.scorer.quality;

import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import dev.sluice.scorer.Scorer;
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
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Measures rows' {@link ReplySignals}. A row takes one forward pass, and two over the opening of its reply alone. One whose
 * end the model does not expect takes another, with a full stop added.
 */
public final class SignalMeter {
    /** A prompt tells most about how its reply opens, and a limit bounds the cost of a long reply. */
    private static final int OPENING_TOKENS = 48;

    /** A shorter reply has too little wording for a prompt or an order to matter. */
    private static final int LEAST_TOKENS = 8;

    private static final int LEAST_WORDS = 6;

    /** An end with a lower loss is far from any limit, so a full stop is not tried. */
    private static final double EXPECTED_END = 3;

    private static final Pattern FULL_WIDTH = Pattern.compile("[\\p{IsHan}\\p{IsHiragana}\\p{IsKatakana}]\\P{L}*\\z");

    private static final Example EMPTY_PROMPT = new Example(
            "", List.of(new Message(Message.USER, ""), new Message(Message.ASSISTANT, "Yes")), "", "{}", "");

    private final Encoder encoder;
    private final Model model;

    /** All that comes before a reply to an empty prompt; empty if the template refuses one. */
    private final Optional<int[]> emptyPrompt;

    public SignalMeter(Scorer scorer) {
        encoder = scorer.encoder();
        model = scorer.model();
        emptyPrompt = encoder.encode(List.of(EMPTY_PROMPT), rejection -> {}).stream()
                .map(row -> Arrays.copyOf(row.ids(), row.lastReplyStart()))
                .findFirst();
    }

    /** One for each row, in order. */
    public List<ReplySignals> measure(List<Tokens> rows) {
        Iterator<ReplySignals> measured = measureReplies(
                        rows.stream().filter(SignalMeter::endsInText).toList())
                .iterator();
        return rows.stream()
                .map(row -> endsInText(row) ? measured.next() : ReplySignals.NONE)
                .toList();
    }

    private List<ReplySignals> measureReplies(List<Tokens> rows) {
        List<float[]> losses = model.tokenLosses(Lists.transform(rows, SignalMeter::openingAndEnd));
        List<Optional<Tokens>> probes = new ArrayList<>();
        for (int i = 0; i < rows.size(); i++) {
            Tokens row = rows.get(i);
            int[] opening = opening(row);
            Optional<int[]> worded = Optional.of(opening).filter(ids -> ids.length >= LEAST_TOKENS);
            probes.add(worded.flatMap(ids -> alone(row, ids)));
            probes.add(worded.flatMap(this::reversed).flatMap(ids -> alone(row, ids)));
            probes.add(endLoss(row, losses.get(i)) > EXPECTED_END ? withFullStop(row) : Optional.empty());
        }
        PrimitiveIterator.OfDouble totals = Arrays.stream(totalLosses(probes)).iterator();
        List<ReplySignals> signals = new ArrayList<>();
        for (int i = 0; i < rows.size(); i++) {
            float[] byToken = losses.get(i);
            int tokens = opening(rows.get(i)).length;
            double loss = IntStream.range(0, tokens)
                    .mapToDouble(token -> byToken[token])
                    .sum();
            double alone = totals.nextDouble();
            double reversed = totals.nextDouble();
            double stopped = totals.nextDouble();
            double end = endLoss(rows.get(i), byToken);
            signals.add(new ReplySignals(
                    tokens, (float) (loss / tokens), (float) (alone / tokens), (float) (reversed / tokens), (float)
                            (stopped < end ? stopped : end)));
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

    /** The end of a row that Sluice itself has cut is not known. */
    private static double endLoss(Tokens row, float[] byToken) {
        return row.truncated() ? Double.NaN : byToken[byToken.length - 1];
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
