package dev.sluice.state.influence;

/** A row as one target ranks it: with its shift, or with a {@linkplain Sketched sketch} of it. */
public sealed interface Candidate permits Candidate.WithShift, Sketched {
    String id();

    int tokens();

    /** b = grad f . u */
    double gain();

    /** q = u . H_f u */
    double selfInteraction();

    /** A candidate whose marginal is exact. */
    sealed interface WithShift extends Candidate permits Rankable, Scored {
        Shift shift();

        @Override
        default String id() {
            return shift().example().id();
        }

        @Override
        default int tokens() {
            return shift().tokens();
        }
    }
}
