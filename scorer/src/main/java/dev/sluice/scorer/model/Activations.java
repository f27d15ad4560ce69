package dev.sluice.scorer.model;

import static java.util.Objects.requireNonNull;

import ai.djl.ndarray.NDArray;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import dev.sluice.scorer.torch.Scope;
import java.util.Map;
import java.util.function.UnaryOperator;

/**
 * All that passes from one layer to the next, or the gradient there.
 *
 * @param hidden the residual stream
 * @param shared what earlier layers hand on to later ones, by name, such as their keys and values
 */
record Activations(NDArray hidden, Map<String, NDArray> shared) {
    static Activations of(NDArray hidden) {
        return new Activations(hidden, Map.of());
    }

    Activations map(UnaryOperator<NDArray> change) {
        return new Activations(change.apply(hidden), ImmutableMap.copyOf(Maps.transformValues(shared, change::apply)));
    }

    /** Adds to the gradient of every leaf under these arrays, and frees the graph. */
    void backward(Scope scope, Activations gradient) {
        shared.forEach((name, array) -> scope.backward(array, requireNonNull(gradient.shared.get(name)), true));
        scope.backward(hidden, gradient.hidden, false);
    }
}
