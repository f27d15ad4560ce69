package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import dev.sluice.selector.Accumulator;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Shift;
import java.util.List;
import java.util.stream.IntStream;

/** Presents vectors to the selector, whose records are made for conversations. */
final class Candidates {
    private Candidates() {}

    static Shift shift(int index, float[] vector) {
        return new Shift(new Example(Integer.toString(index), List.of(), "", "{}", "row " + index), "", 0, vector);
    }

    static int[] indices(List<Admission> admissions) {
        return admissions.stream()
                .mapToInt(admission -> Integer.parseInt(admission.example().id()))
                .toArray();
    }

    /** Each row of the shifts as the target sees it. The target is the mean loss over its rows. */
    static List<Scored> score(Derivatives derivatives, TensorRows target, NDArray shifts) {
        return Tensors.freeing(() -> {
            float[] gradient = derivatives.gradient(target).div(target.size()).toFloatArray();
            float[][] u = Tensors.toRows(shifts);
            float[][] curved = Tensors.toRows(derivatives.curve(target, shifts).div(target.size()));
            return IntStream.range(0, u.length)
                    .mapToObj(i -> Scored.of(shift(i, u[i]), gradient, curved[i]))
                    .toList();
        });
    }

    /** kappa(a, b) = u_a' H_f u_b: the interaction term of b's marginal after a, at N = 1. */
    static double interaction(Scored a, Scored b) {
        Accumulator accumulator = new Accumulator(settings(1, 1), SelectionState.EMPTY);
        accumulator.add(a);
        return accumulator.marginal(b).interaction();
    }

    static TargetSettings settings(int budget, double trainSize) {
        return TargetSettings.of(budget, 1).withTrainSize(trainSize);
    }
}
