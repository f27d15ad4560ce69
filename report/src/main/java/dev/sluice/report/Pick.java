package dev.sluice.report;

import dev.sluice.state.Admission;
import dev.sluice.state.Marginal;
import dev.sluice.state.influence.Shift;

/** An admission without its text: what a view needs of every one. */
public record Pick(int round, long rank, String id, Marginal marginal, String source, int tokens) {
    public static Pick of(Admission admission, Shift shift) {
        return new Pick(
                admission.round(),
                admission.rank(),
                shift.example().id(),
                admission.marginal(),
                Composition.source(shift.example()),
                shift.tokens());
    }
}
