package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import com.google.common.collect.Lists;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Scope;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;

/** Trains a LoRA adapter on every linear layer with AdamW, on the mean over rows of the loss per reply token. */
public final class FineTuner {
    private final Model model;
    private final Training training;
    private final long[] sizes;

    public FineTuner(Model model, Training training) {
        this.model = model;
        this.training = training;
        sizes = model.blocks().stream()
                .flatMapToInt(block -> IntStream.of(block.in(), block.out()))
                .mapToLong(side -> (long) side * training.rank())
                .toArray();
    }

    /** Leaves the model as it is. {@code done} hears the rows of each step. */
    public Adapter train(List<Tokens> rows, LongConsumer done) {
        Random random = new Random(training.seed());
        Adapter initial = Adapter.initial(model.blocks(), training.rank(), training.alpha(), random);
        List<List<Tokens>> steps = new ArrayList<>();
        for (int epoch = 0; epoch < training.epochs(); epoch++) {
            List<Tokens> shuffled = new ArrayList<>(rows);
            Collections.shuffle(shuffled, random);
            steps.addAll(Lists.partition(shuffled, training.batchSize()));
        }
        try (Scope scope = model.newScope()) {
            int size = initial.weights().length;
            NDArray weights = scope.upload(initial.weights(), size);
            NDArray mean = scope.zeros(size);
            NDArray square = scope.zeros(size);
            int updates = 0;
            for (int i = 0; i < steps.size(); i++) {
                try (Scope step = scope.child()) {
                    NDArray gradient = gradient(step, steps.get(i), weights, initial.scale());
                    if (step.op("is_finite", gradient).getFloat() > 0) {
                        step.op("adam", weights, gradient, mean, square, ++updates, training.rateAt(i, steps.size()));
                    }
                }
                done.accept(steps.get(i).size());
            }
            return new Adapter(training.rank(), training.alpha(), weights.toFloatArray());
        }
    }

    private NDArray gradient(Scope step, List<Tokens> rows, NDArray weights, double scale) {
        List<NDArray> shares = model.inBatches(rows, (batch, pass) -> {
            // A leaf for each batch, so that workers never add to one gradient.
            NDArray leaf = pass.op("leaf", weights);
            NDList parts = pass.ops("split", leaf, sizes, 0);
            NDArray states = model.states(pass, batch, (scope, linear, x, owners) -> {
                int a = 2 * linear.block().index();
                return scope.op(
                        "lora_linear", x, linear.weight(), linear.bias(), parts.get(a), parts.get(a + 1), scale);
            });
            Scope.backward(states, model.predict(pass, batch, states, 0).gradient(1.0 / rows.size()), false);
            return step.adopt(leaf.getGradient());
        });
        return shares.stream()
                .reduce((sum, share) -> step.op("add", sum, share))
                .orElseThrow();
    }
}
