package dev.sluice.state;

/** The terms of m(i | S): -b / N, w . u / N^2 and q / 2N^2. A negative total lowers the target's loss. */
public record Marginal(double firstOrder, double interaction, double self) {
    public double total() {
        return firstOrder + interaction + self;
    }
}
