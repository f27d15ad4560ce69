package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import com.google.common.primitives.Floats;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Scope;
import java.util.Random;
import java.util.stream.IntStream;

/** The LM head and the cross-entropy loss at a batch's reply tokens, and its gradient at the last hidden state. Logits exist a chunk at a time. */
final class LossHead {
    private static final int CHUNK_LOGITS = 1 << 24;

    /** Enough to keep the matrix product efficient. More would only take memory. */
    private static final int CHUNK_POSITIONS = 128;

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
        NDList stateChunks = chunks(pass, states);
        NDList labelChunks = chunks(pass, labels);
        NDList uniformChunks = chunks(
                pass,
                scope.upload(uniform(batch, draws, pass.weights().projection.seed()), batch.labels.length, draws));
        NDList all = scope.ops("predict", stateChunks.get(0), output, labelChunks.get(0), uniformChunks.get(0), cap);
        for (int chunk = 1; chunk < stateChunks.size(); chunk++) {
            NDList next = scope.ops(
                    "predict", stateChunks.get(chunk), output, labelChunks.get(chunk), uniformChunks.get(chunk), cap);
            for (int i = 0; i < all.size(); i++) {
                try (NDArray sofar = all.get(i);
                        NDArray more = next.get(i)) {
                    all.set(i, scope.op("join", sofar, more));
                }
            }
        }
        losses = all.get(0);
        residual = all.get(1);
        drawn = all.get(2);
    }

    /** Each row's mean loss per reply token, at half the cost of taking its gradient too. */
    static double[] losses(Pass pass, NDArray states) {
        return byRow(pass.batch(), byToken(pass, states));
    }

    /** The loss at each of the batch's reply tokens, row after row, and then at its padding. */
    static float[] byToken(Pass pass, NDArray states) {
        Scope scope = pass.scope();
        double cap = pass.weights().architecture.scales().logitCap();
        NDList stateChunks = chunks(pass, states);
        NDList labelChunks = chunks(pass, scope.upload(pass.batch().labels));
        return Floats.concat(IntStream.range(0, stateChunks.size())
                .mapToObj(i -> scope.op("nll", stateChunks.get(i), pass.weights().output, labelChunks.get(i), cap)
                        .toFloatArray())
                .toArray(float[][]::new));
    }

    /** Each row's mean loss per reply token. */
    double[] losses() {
        return byRow(batch, losses.toFloatArray());
    }

    private static double[] byRow(Batch batch, float[] byToken) {
        float[] weights = batch.weights(n -> 1.0 / n);
        double[] byRow = new double[batch.rows.size()];
        for (int i = 0; i < byToken.length && batch.replyOwners[i] < byRow.length; i++) {
            byRow[(int) batch.replyOwners[i]] += (double) byToken[i] * weights[i];
        }
        return byRow;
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

    /** About the most logits that exist at once. */
    static long chunkLogits(int vocabulary) {
        return Math.min(CHUNK_LOGITS, (long) CHUNK_POSITIONS * vocabulary);
    }

    /** Cuts an array with a line for each reply token into near-equal chunks, in multiples of 16 so that shapes repeat. */
    private static NDList chunks(Pass pass, NDArray lines) {
        int replies = pass.batch().labels.length;
        int vocabulary = pass.weights().architecture.vocabulary();
        int count = (int) Math.ceil((double) replies * vocabulary / chunkLogits(vocabulary));
        int size = ((replies + count - 1) / count + 15) / 16 * 16;
        long[] sizes = IntStream.iterate(replies, left -> left > 0, left -> left - size)
                .mapToLong(left -> Math.min(left, size))
                .toArray();
        return pass.scope().ops("split", lines, sizes, 0);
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
