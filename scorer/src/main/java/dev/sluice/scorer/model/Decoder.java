package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import dev.sluice.scorer.torch.Scope;

/** One forward pass of a pre-norm transformer over one batch. */
final class Decoder {
    private final Architecture architecture;
    private final Weights weights;
    private final LinearRule rule;
    private final Batch batch;
    private final Scope scope;
    private final NDArray owners;

    Decoder(Architecture architecture, Weights weights, LinearRule rule, Batch batch, Scope scope) {
        this.architecture = architecture;
        this.weights = weights;
        this.rule = rule;
        this.batch = batch;
        this.scope = scope;
        owners = scope.upload(batch.owners);
    }

    /** The last hidden state wherever a reply token is predicted: [replies, width]. */
    NDArray replyStates() {
        NDArray x = scope.op(
                "add",
                scope.op("embed", weights.tokens, scope.upload(batch.ids)),
                scope.op("embed", weights.positions, scope.upload(batch.positions)));
        for (int i = 0; i < weights.layers.size(); i++) {
            try (Scope step = scope.child()) {
                x = scope.adopt(layer(step, weights.layers.get(i), step.adopt(x), i == weights.layers.size() - 1));
            }
        }
        return norm(scope, weights.finalNorm, x);
    }

    private NDArray layer(Scope step, Weights.Layer layer, NDArray input, boolean last) {
        NDArray x = input;
        NDArray mixed = attend(step, layer, norm(step, layer.attentionNorm(), x));
        NDArray whose = owners;
        if (last) {
            // Nothing reads the prompt's positions after this.
            NDArray replies = step.upload(batch.replies);
            x = step.op("rows", x, replies);
            mixed = step.op("rows", mixed, replies);
            whose = scope.upload(batch.replyOwners);
        }
        x = step.op("add", x, rule.apply(step, layer.attentionOut(), mixed, whose));
        return step.op("add", x, mlp(step, layer, norm(step, layer.mlpNorm(), x), whose));
    }

    private NDArray attend(Scope step, Weights.Layer layer, NDArray x) {
        long width = architecture.width();
        NDList qkv = step.ops(
                "split", rule.apply(step, layer.attentionIn(), x, owners), new long[] {width, width, width}, 1);
        return step.op("attend", qkv.get(0), qkv.get(1), qkv.get(2), batch.lengths, width / architecture.heads());
    }

    private NDArray mlp(Scope step, Weights.Layer layer, NDArray x, NDArray whose) {
        NDArray hidden = step.op(architecture.activation(), rule.apply(step, layer.mlpIn(), x, whose));
        return rule.apply(step, layer.mlpOut(), hidden, whose);
    }

    private NDArray norm(Scope step, Weights.Norm norm, NDArray x) {
        return step.op("layer_norm", x, norm.weight(), norm.bias(), architecture.normEpsilon());
    }
}
