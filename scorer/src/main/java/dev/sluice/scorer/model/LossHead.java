package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import com.google.common.primitives.Longs;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Scope;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** The LM head and the cross-entropy loss at a batch's reply tokens, and its gradient at the last hidden state. Logits exist a chunk at a time. */
final class LossHead {
    /** A small batch, or one long row, still takes its logits in chunks that keep the matrix product efficient. */
    private static final int LEAST_POSITIONS = 128;

    private static final int LEAST_LOGITS = 1 << 24;
    private static final int MOST_LOGITS = 1 << 28;

    /** A chunk has up to one position for this many of a batch's tokens, so its memory follows the batch's. */
    private static final int TOKENS_PER_POSITION = 4;

    private final Batch batch;
    private final Scope scope;
    private final NDArray states;
    private final NDArray output;
    private final double cap;
    private final NDArray labels;
    private final NDArray losses;
    private final NDArray residual;
    private final NDArray drawn;

    /** Also draws {@code draws} labels from the model at each position. */
    LossHead(Pass pass, NDArray states, int draws) {
        this.states = states;
        scope = pass.scope();
        batch = pass.batch();
        output = pass.weights().output;
        cap = pass.weights().architecture.scales().logitCap();
        labels = scope.upload(batch.labels);
        NDArray uniform =
                scope.upload(uniform(batch, draws, pass.weights().projection.seed()), batch.labels.length, draws);
        NDList all = scope.ops("predict", states, output, labels, uniform, cap, chunk(pass));
        losses = all.get(0);
        residual = all.get(1);
        drawn = all.get(2);
    }

    /** Each row's mean loss per reply token, at half the cost of taking its gradient too. */
    static double[] losses(Pass pass, NDArray states) {
        return pass.batch().byRow(byToken(pass, states)).stream()
                .mapToDouble(LossHead::mean)
                .toArray();
    }

    /** NaN if there are none. */
    static double mean(float[] losses) {
        return IntStream.range(0, losses.length)
                .mapToDouble(token -> losses[token])
                .average()
                .orElse(Double.NaN);
    }

    /** The loss at each of the batch's reply tokens, row after row, and then at its padding. */
    static float[] byToken(Pass pass, NDArray states) {
        Scope scope = pass.scope();
        double cap = pass.weights().architecture.scales().logitCap();
        long[] labels = pass.batch().labels;
        return scope.download(
                scope.op("nll", states, pass.weights().output, scope.upload(labels), cap, chunk(pass)), labels.length);
    }

    /** For each row, the loss at each of its reply tokens. */
    List<float[]> tokenLosses() {
        return batch.byRow(scope.download(losses, batch.labels.length));
    }

    /** The gradient of {@code scale} times the sum of the rows' mean losses. */
    NDArray gradient(double scale) {
        return scope.op("weigh", residual, scope.upload(batch.weights(n -> scale / n), batch.labels.length));
    }

    /** The gradient of each row's summed loss under one draw of labels, over the root of its reply's length. */
    NDArray drawnGradient(Scope step, int draw) {
        NDArray weights = step.upload(batch.weights(n -> 1 / Math.sqrt(n)), batch.labels.length);
        return step.op("weigh", step.op("relabel", residual, states, output, labels, drawn, draw, cap), weights);
    }

    /** About the most logits that exist at once, in a batch of that many tokens. */
    static long chunkLogits(int vocabulary, int batchTokens) {
        long least = Math.min(LEAST_LOGITS, (long) LEAST_POSITIONS * vocabulary);
        return Longs.constrainToRange((long) batchTokens / TOKENS_PER_POSITION * vocabulary, least, MOST_LOGITS);
    }

    /** The positions of a chunk. The chunks are nearly equal, and in multiples of 16 so that shapes repeat. */
    private static int chunk(Pass pass) {
        Batch batch = pass.batch();
        int replies = batch.labels.length;
        int vocabulary = pass.weights().architecture.vocabulary();
        // A row is recomputed because memory is short.
        long logits = chunkLogits(vocabulary, batch.recomputed ? 0 : batch.ids.length);
        int count = (int) Math.ceil((double) replies * vocabulary / logits);
        return ((replies + count - 1) / count + 15) / 16 * 16;
    }

    /** [replies, draws], seeded by each row's content so that batching changes nothing. */
    private static float[] uniform(Batch batch, int draws, long seed) {
        float[] numbers = new float[batch.labels.length * draws];
        int next = 0;
        for (Tokens row : batch.rows) {
            Random random = new Random(row.example().contentHash().asLong() ^ seed);
            for (int end = next + row.replyLength() * draws; next < end; next++) {
                numbers[next] = random.nextFloat();
            }
        }
        return numbers;
    }
}
