package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import java.util.ArrayList;
import java.util.List;

/**
 * A forward pass that backward passes can follow. Autograd keeps its activations, unless the batch is to be recomputed
 * (gradient checkpointing). Then only each layer's input is kept, and a backward pass runs each layer again just before
 * it goes through it.
 */
final class ForwardPass {
    private final Decoder decoder;

    private final Scope scope;
    private final NDArray states;

    /** Each layer's input; empty where autograd keeps the activations. */
    private final List<Activations> inputs = new ArrayList<>();

    ForwardPass(Pass pass, LinearRule rule) {

        scope = pass.scope();
        decoder = new Decoder(pass, rule, null);
        states = pass.batch().recomputed ? keepInputs(pass, rule) : decoder.replyStates();
    }

    private NDArray keepInputs(Pass pass, LinearRule rule) {
        Decoder first = new Decoder(pass, rule.forwardOnly(), null);
        Activations x = first.embed();
        for (int i = 0; i < pass.weights().layers.size(); i++) {
            inputs.add(x);
            try (Scope step = scope.child()) {
                x = first.layer(step, i, x).map(array -> scope.op("detach", array));
            }
        }
        return x.hidden();
    }

    /** The last hidden state wherever a reply token is predicted: [replies, width]. */
    NDArray states() {
        return states;
    }

    /** Adds to the gradients of the rule's leaves, given that of the states. {@code again} allows a further call. */
    void backward(NDArray gradient, boolean again) {
        if (inputs.isEmpty()) {
            scope.backward(states, gradient, again);
            return;
        }
        Activations above = Activations.of(scope.op("detach", gradient));
        for (int i = inputs.size() - 1; i >= 0; i--) {
            try (Scope step = scope.child()) {
                Activations input = inputs.get(i).map(array -> step.op("leaf", array));
                recompute(step, i, input).backward(step, above.map(step::adopt));
                above = input.map(scope::gradient);
            }
        }
        above.hidden().close();
    }

    /** Frees the intermediate results that autograd does not need, before their gradients take room. */
    private Activations recompute(Scope step, int layer, Activations input) {
        try (Scope intermediates = step.child()) {
            return decoder.layer(intermediates, layer, input).map(step::adopt);
        }
    }
}
