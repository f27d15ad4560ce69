package dev.sluice.scorer.model;

import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Rejection;
import dev.sluice.state.math.Vectors;
import java.util.List;

/**
 * What one pass over a row gives.
 *
 * @param tokenLosses the loss at each scored token
 * @param vector g, the projected gradient of that loss; empty if it was not asked for
 * @param draws s / sqrt(n) for each draw of labels from the model, whose outer products average to the Gauss-Newton matrix
 * @param fits false if the row did not fit in memory
 */
public record Gradient(Tokens row, float[] tokenLosses, float[] vector, List<float[]> draws, boolean fits) {

    /** The vector has its usual length, so that it can go through a product with the others. */
    static Gradient outOfMemory(Tokens row, int dimension) {
        return new Gradient(row, new float[0], new float[dimension], List.of(), false);
    }

    /** The mean loss per reply token. */
    public double loss() {
        return LossHead.mean(tokenLosses);
    }

    public boolean isUsable() {
        return Double.isFinite(loss()) && Vectors.isUsable(vector);
    }

    public Rejection rejection() {
        if (!fits) {
            return Scheduler.tooLong(row);
        }
        return row.example()
                .reject(
                        "bad_gradient",
                        "the gradient is zero or not finite, so it cannot be scored. Try --precision fp32.");
    }
}
