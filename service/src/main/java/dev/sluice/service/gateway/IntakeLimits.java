package dev.sluice.service.gateway;

import dev.sluice.state.InputException;

/**
 * When intake stops.
 *
 * @param backlog the most rows that may wait to be scored
 * @param diskQuota the most bytes that Sluice's topics may take on one broker; 0 for no quota
 */
public record IntakeLimits(long backlog, long diskQuota) {
    public static final IntakeLimits DEFAULT = new IntakeLimits(100_000, 0);

    /** Calibration waits for this many, so a lower limit could stop the service for good. */
    private static final int LEAST_BACKLOG = 1000;

    public IntakeLimits {
        if (backlog < LEAST_BACKLOG) {
            throw new InputException("--max-backlog must be at least " + LEAST_BACKLOG + ", not " + backlog + ".");
        }
        if (diskQuota < 0) {
            throw new InputException("--disk-quota must be 0 or more.");
        }
    }
}
