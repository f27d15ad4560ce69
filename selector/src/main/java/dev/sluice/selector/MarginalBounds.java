package dev.sluice.selector;

import java.util.Arrays;

/**
 * The least that each member of a {@link Reserve} can have as its marginal now: m - sqrt(q) r / N^2, by its index. Every
 * pick reads them all, so they lie in arrays, where the members themselves would each cost a cache miss.
 */
final class MarginalBounds {
    private double[] marginals = {};
    private double[] sensitivities = {};
    private int[] moments = {};

    /** Makes room for that many members. */
    void grow(int size) {
        if (size > marginals.length) {
            marginals = Arrays.copyOf(marginals, 2 * size);
            sensitivities = Arrays.copyOf(sensitivities, 2 * size);
            moments = Arrays.copyOf(moments, 2 * size);
        }
    }

    /** Notes a member's evaluation, or its new index. Several threads may note different members at once. */
    void set(ReserveMember member, double error) {
        marginals[member.index] = member.marginal - error;
        sensitivities[member.index] = member.sensitivity;
        moments[member.index] = member.evaluatedAt;
    }

    /** Has searches pass over a member, until it is {@linkplain #set set} again. */
    void exclude(int index) {
        marginals[index] = Double.POSITIVE_INFINITY;
    }

    double least(int index, DistanceBound distance) {
        return marginals[index] - sensitivities[index] * distance.since(moments[index]);
    }
}
