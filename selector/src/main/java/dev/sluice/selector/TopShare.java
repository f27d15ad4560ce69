package dev.sluice.selector;

import dev.sluice.state.influence.Percentiles;

/**
 * How many arrivals had a gain in the top tenth of the calibration sample's. A stream that is like the sample has a tenth.
 *
 * @param compared the arrivals whose place in the sample is known
 */
public record TopShare(long compared, long top) {
    public static final TopShare NONE = new TopShare(0, 0);

    /** A stream that is like a sample of 200 has less than this about one time in fifty. */
    private static final double LEAST_USUAL = 0.06;

    static boolean isTop(Percentiles arrival) {
        return arrival.gain() >= 0.9;
    }

    TopShare with(Percentiles arrival) {
        return new TopShare(compared + 1, top + (isTop(arrival) ? 1 : 0));
    }

    /** 1, unless the stream has so far lacked the sample's best rows; then less, in proportion. */
    double coverage() {
        return compared == 0 ? 1 : Math.min(1, top / (LEAST_USUAL * compared));
    }
}
