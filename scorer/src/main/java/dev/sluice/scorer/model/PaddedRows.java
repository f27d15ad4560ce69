package dev.sluice.scorer.model;

import java.util.Arrays;
import java.util.Optional;

/**
 * A batch's rows, each padded to the longest, so that attention takes them all in one call. For short rows a call each
 * costs more than its products. Attention is causal, so padding at a row's end changes nothing before it.
 *
 * @param length of each padded row
 * @param tokens for each place in the padded rows, the batch's token that fills it
 * @param places for each token of the batch, its place
 */
record PaddedRows(int length, long[] tokens, long[] places) {
    private static final int LONGEST = 64;

    /** The most places for each token. {@link Footprint}'s slack has room for that. */
    private static final double MOST_GROWTH = 1.5;

    /** Empty unless the rows are short and of like lengths, and share no prompt. */
    static Optional<PaddedRows> of(Batch batch) {
        int rows = batch.rows.size();
        int length = (int) Arrays.stream(batch.lengths, 0, rows).max().orElse(0);
        if (rows < 2 || length > LONGEST || rows * length > MOST_GROWTH * batch.ids.length || batch.sharesPrompts()) {
            return Optional.empty();
        }
        long[] tokens = new long[rows * length];
        // Nothing reads the batch's own padding, so it may have any place.
        long[] places = new long[batch.ids.length];
        for (int row = 0, first = 0; row < rows; first += (int) batch.lengths[row++]) {
            int own = (int) batch.lengths[row];
            // A row is padded with its own token, since another row's NaN would pass through the mask.
            Arrays.fill(tokens, row * length, (row + 1) * length, first);
            for (int position = 0; position < own; position++) {
                tokens[row * length + position] = (long) first + position;
                places[first + position] = (long) row * length + position;
            }
        }
        return Optional.of(new PaddedRows(length, tokens, places));
    }
}
