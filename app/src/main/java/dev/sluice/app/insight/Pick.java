package dev.sluice.app.insight;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Json;
import dev.sluice.state.Marginal;
import dev.sluice.state.Shift;

/** An admission without its text: what a view needs of every one. */
record Pick(int round, long rank, String id, Marginal marginal, String source, int tokens) {
    static Pick of(int round, long rank, Marginal marginal, Shift shift) {
        return new Pick(round, rank, shift.example().id(), marginal, Mix.source(shift.example()), shift.tokens());
    }

    /** The terms, under the names that an admission gives them. */
    static ObjectNode terms(Marginal marginal) {
        return Json.object()
                .put("marginal", marginal.total())
                .put("first_order", marginal.firstOrder())
                .put("interaction", marginal.interaction())
                .put("self", marginal.self());
    }
}
