package dev.sluice.scorer.model;

import com.google.common.primitives.Booleans;
import com.google.common.primitives.Longs;
import dev.sluice.scorer.text.Tokens;
import java.nio.FloatBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Rows laid end to end, so that none is padded to another's length. The batch as a whole is padded into a length
 * bucket, since libtorch keeps a kernel for each shape. The padding is one more row, and its weight is zero.
 */
final class Batch {
    private static final int TOKEN_BUCKET = 32;
    private static final int REPLY_BUCKET = 16;

    final List<Tokens> rows;

    /** Whether a backward pass recomputes the activations, which are then not kept. */
    final boolean recomputed;

    /** For each row, and the padding if there is any. */
    final long[] lengths;

    /** The same for the reply tokens. */
    final long[] replyLengths;

    /** How many tokens each leaves out of its length, since they start the last row that leaves none out too. */
    final long[] shared;

    /** For each token. */
    final long[] ids;

    final long[] positions;
    final long[] owners;

    /** For each reply token: where it is predicted, what it is, and whose. */
    final long[] replies;

    final long[] labels;
    final long[] replyOwners;

    Batch(List<Tokens> rows) {
        this(rows, false);
    }

    Batch(List<Tokens> rows, boolean recomputed) {
        this(rows, recomputed, new long[rows.size()]);
    }

    private Batch(List<Tokens> rows, boolean recomputed, long[] prefixes) {
        this.rows = rows;
        this.recomputed = recomputed;
        int used = tokens(rows) - (int) Arrays.stream(prefixes).sum();
        ids = new long[roundUp(used, TOKEN_BUCKET)];
        positions = new long[ids.length];
        owners = new long[ids.length];
        replies = new long[roundUp(rows.stream().mapToInt(Tokens::replyLength).sum(), REPLY_BUCKET)];
        labels = new long[replies.length];
        replyOwners = new long[replies.length];
        Arrays.fill(owners, rows.size());
        Arrays.fill(replyOwners, rows.size());
        lengths = withPadding(
                IntStream.range(0, rows.size())
                        .mapToLong(row -> inputLength(rows.get(row)) - prefixes[row])
                        .toArray(),
                ids.length);
        replyLengths = withPadding(rows.stream().mapToLong(Tokens::replyLength).toArray(), replies.length);
        shared = Arrays.copyOf(prefixes, lengths.length);
        int token = 0;
        int reply = 0;
        for (int row = 0; row < rows.size(); row++) {
            Tokens tokens = rows.get(row);
            for (int position = (int) shared[row]; position < shared[row] + lengths[row]; position++, token++) {
                ids[token] = tokens.ids()[position];
                positions[token] = position;
                owners[token] = row;
                if (tokens.scored()[position + 1]) {
                    replies[reply] = token;
                    labels[reply] = tokens.ids()[position + 1];
                    replyOwners[reply++] = row;
                }
            }
        }
    }

    private static long[] withPadding(long[] sizes, int total) {
        long padding = total - Arrays.stream(sizes).sum();
        return padding == 0 ? sizes : Longs.concat(sizes, new long[] {padding});
    }

    /**
     * The same rows, with a prompt that neighbours have in common read once. This is for forward passes only: the gradient
     * at a shared token would be that of all its rows together.
     */
    Batch sharingPrompts() {
        long[] prefixes = new long[rows.size()];
        for (int row = 1, whole = 0; row < prefixes.length; row++) {
            int common = commonPrompt(rows.get(whole), rows.get(row));
            // With less, the row is better taken whole, for the next ones to share with.
            if (2 * common > promptLength(rows.get(row))) {
                prefixes[row] = common;
            } else {
                whole = row;
            }
        }
        return new Batch(rows, recomputed, prefixes);
    }

    private static int commonPrompt(Tokens whole, Tokens row) {
        int most = Math.min(inputLength(whole), promptLength(row));
        int mismatch = Arrays.mismatch(whole.ids(), 0, most, row.ids(), 0, most);
        return mismatch < 0 ? most : mismatch;
    }

    /** The tokens before the one that predicts the first reply token. */
    private static int promptLength(Tokens row) {
        return Booleans.indexOf(row.scored(), true) - 1;
    }

    /** Rows of one token each, which go on from these positions. */
    static Batch at(List<Tokens> rows, List<Integer> positions) {
        Batch batch = new Batch(rows);
        for (int row = 0; row < rows.size(); row++) {
            batch.positions[row] = positions.get(row);
        }
        return batch;
    }

    /** Whether any row leaves out a prompt that it shares. */
    boolean sharesPrompts() {
        return Arrays.stream(shared).anyMatch(count -> count > 0);
    }

    /** Whether the rows go on from tokens that an earlier batch held. */
    boolean continues() {
        return positions[0] > 0;
    }

    /** The length of the row that a token is in, as far as it is known. */
    long rowLength(int token) {
        int row = (int) owners[token];
        return Math.max(positions[token] + 1, row < rows.size() ? rows.get(row).ids().length : 0);
    }

    /** Cuts rows, in order, into batches of at most {@code limit} tokens: about equal ones, and as many for each worker. */
    static List<List<Tokens>> plan(List<Tokens> rows, int limit, int workers) {
        long left = rows.stream().mapToLong(Batch::inputLength).sum();
        List<List<Tokens>> batches = new ArrayList<>();
        double share = nextShare(left, 0, limit, workers);
        int start = 0;
        int tokens = 0;
        for (int i = 0; i < rows.size(); i++) {
            int length = inputLength(rows.get(i));
            if (tokens > 0 && (tokens + length > limit || tokens + length / 2.0 > share)) {
                batches.add(rows.subList(start, i));
                left -= tokens;
                share = nextShare(left, batches.size(), limit, workers);
                start = i;
                tokens = 0;
            }
            tokens += length;
        }
        if (start < rows.size()) {
            batches.add(rows.subList(start, rows.size()));
        }
        return batches;
    }

    /** The tokens of the next batch, if all that are left are to be equal. */
    private static double nextShare(long left, int planned, int limit, int workers) {
        int least = planned + (int) Math.ceil((double) left / limit);
        return (double) left / (roundUp(least, workers) - planned);
    }

    /** A weight for each reply token, from the length of its row's reply. */
    float[] weights(IntToDoubleFunction ofReplyLength) {
        double[] byRow = rows.stream()
                .mapToInt(Tokens::replyLength)
                .mapToDouble(ofReplyLength)
                .toArray();
        float[] weights = new float[replies.length];
        for (int i = 0; i < weights.length && replyOwners[i] < rows.size(); i++) {
            weights[i] = (float) byRow[(int) replyOwners[i]];
        }
        return weights;
    }

    /** Cuts a value for each reply token into each row's own. */
    List<float[]> byRow(float[] byToken) {
        List<float[]> parts =
                rows.stream().map(row -> new float[row.replyLength()]).toList();
        parts.forEach(FloatBuffer.wrap(byToken)::get);
        return parts;
    }

    static int tokens(List<Tokens> rows) {
        return rows.stream().mapToInt(Batch::inputLength).sum();
    }

    /** The last scored token is a label only. */
    private static int inputLength(Tokens row) {
        return row.length() - 1;
    }

    private static int roundUp(int size, int bucket) {
        return (size + bucket - 1) / bucket * bucket;
    }
}
