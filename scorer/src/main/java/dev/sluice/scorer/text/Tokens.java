package dev.sluice.scorer.text;

import dev.sluice.state.Example;
import java.util.stream.IntStream;

/**
 * An example as the model reads it.
 *
 * @param scored for each token, whether predicting it counts in the loss. The first never does
 */
public record Tokens(Example example, int[] ids, boolean[] scored) {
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
