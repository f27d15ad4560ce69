package dev.sluice.scorer.text;

import dev.sluice.state.Example;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * An example as the model reads it.
 *
 * @param scored the loss mask: for each token, whether predicting it counts in the loss. The first never does
 * @param truncated whether the example has more tokens than the limit allowed
 */
public record Tokens(Example example, int[] ids, boolean[] scored, boolean truncated) {
    /** Of a whole row. */
    public Tokens(Example example, int[] ids, boolean[] scored) {
        this(example, ids, scored, false);
    }

    /** Has the model read all of {@code ids}, and give its state at each from the index {@code from} on. */
    public static Tokens reading(Example example, int[] ids, int from) {
        boolean[] scored = new boolean[ids.length + 1];
        Arrays.fill(scored, from + 1, scored.length, true);
        return new Tokens(example, Arrays.copyOf(ids, scored.length), scored);
    }

    /** Where the last run of scored tokens begins. */
    public int lastReplyStart() {
        int start = length();
        while (scored[start - 1]) {
            start--;
        }
        return start;
    }

    /** With earlier replies as context only. */
    public Tokens lastReplyOnly() {
        boolean[] last = scored.clone();
        Arrays.fill(last, 0, lastReplyStart(), false);
        return new Tokens(example, ids, last, truncated);
    }

    /** The length up to the last scored token. Nothing after that can change the loss. */
    public int length() {
        int length = ids.length;
        while (length > 0 && !scored[length - 1]) {
            length--;
        }
        return length;
    }

    public int replyLength() {
        return (int) IntStream.range(0, scored.length).filter(i -> scored[i]).count();
    }
}
