package dev.sluice.scorer.model;

import dev.sluice.scorer.text.Tokens;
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
        this.rows = rows;
        this.recomputed = recomputed;
        int used = tokens(rows);
        ids = new long[roundUp(used, TOKEN_BUCKET)];
        positions = new long[ids.length];
        owners = new long[ids.length];
        replies = new long[roundUp(rows.stream().mapToInt(Tokens::replyLength).sum(), REPLY_BUCKET)];
        labels = new long[replies.length];
        replyOwners = new long[replies.length];
        Arrays.fill(owners, rows.size());
        Arrays.fill(replyOwners, rows.size());
        lengths = IntStream.concat(rows.stream().mapToInt(Batch::inputLength), IntStream.of(ids.length - used))
                .filter(length -> length > 0)
                .asLongStream()
                .toArray();
        int token = 0;
        int reply = 0;
        for (int row = 0; row < rows.size(); row++) {
            Tokens tokens = rows.get(row);
            for (int position = 0; position < lengths[row]; position++, token++) {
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

    /** Rows of one token each, which go on from these positions. */
    static Batch at(List<Tokens> rows, List<Integer> positions) {
        Batch batch = new Batch(rows);
        for (int row = 0; row < rows.size(); row++) {
            batch.positions[row] = positions.get(row);
        }
        return batch;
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

    /** Cuts rows, in order, into batches of at most {@code limit} tokens, and into enough for every worker. */
    static List<List<Tokens>> plan(List<Tokens> rows, int limit, int workers) {
        long total = rows.stream().mapToLong(Batch::inputLength).sum();
        double share = Math.min(limit, (double) total / workers);
        List<List<Tokens>> batches = new ArrayList<>();
        int start = 0;
        int tokens = 0;
        for (int i = 0; i < rows.size(); i++) {
            int length = inputLength(rows.get(i));
            if (tokens > 0 && (tokens + length > limit || tokens + length / 2.0 > share)) {
                batches.add(rows.subList(start, i));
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
