package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import com.google.common.collect.Lists;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.state.InputException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Trains a LoRA adapter on every linear layer with AdamW, on the mean over rows of the loss per reply token. */
public final class FineTuner {
    private static final Logger LOG = LoggerFactory.getLogger(FineTuner.class);

    private final Model model;
    private final Training training;
    private final long[] sizes;

    /** The rows that have not fitted in memory. */
    private final Set<Tokens> leftOut = ConcurrentHashMap.newKeySet();

    public FineTuner(Model model, Training training) {
        this.model = model;
        this.training = training;
        sizes = model.blocks().stream()
                .flatMapToInt(block -> IntStream.of(block.in(), block.out()))
                .mapToLong(side -> (long) side * training.rank())
                .toArray();
    }

    /** Leaves the model as it is. {@code done} is called with the rows of each step. */
    public Adapter train(List<Tokens> rows, LongConsumer done) {
        return train(rows, done, epoch -> {});
    }

    /** {@code epochs} is called with how things stand at the end of each. */
    public Adapter train(List<Tokens> rows, LongConsumer done, Consumer<Epoch> epochs) {
        leftOut.clear();
        Random random = new Random(training.seed());
        Adapter initial = Adapter.initial(model.blocks(), training.rank(), training.alpha(), random);
        List<List<Tokens>> steps = new ArrayList<>();
        for (int epoch = 0; epoch < training.epochs(); epoch++) {
            List<Tokens> shuffled = new ArrayList<>(rows);
            Collections.shuffle(shuffled, random);
            steps.addAll(Lists.partition(shuffled, training.batchSize()));
        }
        try (Scope scope = model.first().scope.child()) {
            int size = initial.weights().length;
            NDArray weights = scope.upload(initial.weights(), size);
            NDArray mean = scope.zeros(size);
            NDArray square = scope.zeros(size);
            int updates = 0;
            int perEpoch = steps.size() / training.epochs();
            for (int i = 0; i < steps.size(); i++) {
                try (Scope step = scope.child()) {
                    NDArray gradient = gradient(step, steps.get(i), weights);
                    if (!leftOut.containsAll(steps.get(i))
                            && step.op("is_finite", gradient).getFloat() > 0) {
                        step.op("adam", weights, gradient, mean, square, ++updates, training.rateAt(i, steps.size()));
                    }
                }
                done.accept(steps.get(i).size());
                if ((i + 1) % perEpoch == 0) {
                    double rate = IntStream.rangeClosed(i + 1 - perEpoch, i)
                            .mapToDouble(step -> training.rateAt(step, steps.size()))
                            .average()
                            .orElseThrow();
                    epochs.accept(new Epoch(adapter(weights), mean.toFloatArray(), square.toFloatArray(), rate));
                }
            }
            if (updates == 0 && !steps.isEmpty()) {
                throw new InputException(
                        leftOut.containsAll(rows)
                                ? Scheduler.tooLong(rows.get(0)).toString()
                                : "no step of the fine-tune had a finite gradient. Check the model's weights, or try --precision fp32.");
            }
            return adapter(weights);
        }
    }

    private Adapter adapter(NDArray weights) {
        return new Adapter(training.rank(), training.alpha(), weights.toFloatArray());
    }

    /** Summed a round at a time and in order, so that a large step costs no more memory and rounds the same way each run. */
    private NDArray gradient(Scope step, List<Tokens> rows, NDArray weights) {
        NDArray sum = step.zeros(weights.size());
        for (List<Tokens> part : model.scheduler().rounds(rows)) {
            try (Scope round = step.child()) {
                Scheduler.Work<Optional<NDArray>> share =
                        pass -> Optional.of(round.op("move", gradient(pass, weights, 1.0 / rows.size()), weights));
                model.scheduler().run(part, share, this::leaveOut).stream()
                        .flatMap(Optional::stream)
                        .forEach(gradient -> round.op("accumulate", sum, gradient));
            }
        }
        return sum;
    }

    private Optional<NDArray> leaveOut(Tokens row) {
        if (leftOut.add(row)) {
            LOG.warn("{} Training goes on without it.", Scheduler.tooLong(row));
        }
        return Optional.empty();
    }

    /** The gradient in the adapter's weights of {@code factor} times the sum of the rows' mean losses. */
    private NDArray gradient(Pass pass, NDArray weights, double factor) {
        Scope scope = pass.scope();
        // A leaf for each batch, so that workers never add to one gradient.
        NDArray leaf = scope.op("leaf", scope.op("move", weights, pass.weights().output));
        backward(pass, adapted(pass, scope.ops("split", leaf, sizes, 0), "lora"), factor);
        return scope.gradient(leaf);
    }

    /** Each row's own gradient, and last the padding's: [rows + 1, the adapter's weights]. */
    NDArray gradientByRow(Pass pass, NDArray weights) {
        Scope scope = pass.scope();
        NDArray moved = scope.op("move", weights, pass.weights().output);
        NDArray leaf =
                scope.op("leaf", scope.op("repeat", moved, pass.batch().rows.size() + 1));
        backward(pass, adapted(pass, scope.ops("split", leaf, sizes, 1), "lora_by_row"), 1);
        return scope.gradient(leaf);
    }

    private static void backward(Pass pass, LinearRule rule, double factor) {
        ForwardPass forward = new ForwardPass(pass, rule);
        forward.backward(new LossHead(pass, forward.states(), 0).gradient(factor), false);
    }

    /** {@code factors} is each block's A and B. */
    private LinearRule adapted(Pass pass, NDList factors, String rule) {
        return linear -> linear.under(
                rule,
                factors.subList(
                        2 * linear.index(),
                        2 * (linear.index() + linear.blocks().size())),
                training.alpha() / training.rank(),
                pass.rowSizes(linear));
    }
}
