package dev.sluice.state.influence;

/** A candidate without H_f u, which only its admission needs. */
public record Rankable(Shift shift, double gain, double selfInteraction) implements Candidate.WithShift {}
