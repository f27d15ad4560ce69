package dev.sluice.scorer.model;

/** The settings of a LoRA fine-tune. {@code batchSize} is the rows in one step. */
public record Training(int rank, double alpha, int epochs, int batchSize, double learningRate, long seed) {
    private static final double RAMP = 0.03;

    /** A short linear ramp, then a cosine down to zero. Steps count from 0. */
    double rateAt(int step, int steps) {
        int ramp = (int) Math.ceil(RAMP * steps);
        return learningRate
                * (step < ramp ? (step + 1.0) / ramp : (1 + Math.cos(Math.PI * (step - ramp) / (steps - ramp))) / 2);
    }
}
