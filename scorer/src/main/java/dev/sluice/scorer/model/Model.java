package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.scorer.torch.Workers;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;

/** A language model in memory. Several threads may use it at once, except while it merges. */
public final class Model implements AutoCloseable {
    private static final int BATCH_TOKENS = 1024;

    private final Architecture architecture;
    private final Projection projection;
    private final Scope scope = Scope.onCpu();
    private final Weights weights;
    private final List<Probes.Sides> sides;
    private final Workers workers;
    private Adapter merged = Adapter.NONE;

    public Model(
            Architecture architecture, Checkpoint checkpoint, Projection projection, Precision precision, int cores) {
        this.architecture = architecture;
        this.projection = projection;
        weights = new Weights(architecture, checkpoint, precision.resolve(), scope);
        int type = precision.code();
        sides = blocks().stream()
                .map(block -> new Probes.Sides(
                        scope.op("cast", scope.upload(projection.in(block), block.in(), projection.k()), type),
                        scope.op("cast", scope.upload(projection.out(block), block.out(), projection.k()), type)))
                .toList();
        workers = new Workers(cores);
    }

    public Architecture architecture() {
        return architecture;
    }

    public Projection projection() {
        return projection;
    }

    public List<Block> blocks() {
        return weights.linears.stream().map(Linear::block).toList();
    }

    /** k^2, the entries of a vector that belong to one block. */
    public int blockSize() {
        return projection.k() * projection.k();
    }

    /** Makes this the base model plus the adapter, in place of any earlier one. */
    public synchronized void merge(Adapter adapter) {
        if (adapter.scale() != merged.scale() || !Arrays.equals(adapter.weights(), merged.weights())) {
            if (adapter.rank() > 0) {
                weights.merge(adapter);
            } else if (merged.rank() > 0) {
                weights.merge(new Adapter(merged.rank(), 0, merged.weights()));
            }
            merged = adapter;
        }
    }

    /** Each row's mean loss per reply token, with no backward pass. */
    public double[] losses(List<Tokens> rows) {
        return inBatches(
                        rows,
                        (batch, step) -> predict(step, batch, states(step, batch, LinearRule.PLAIN), 0)
                                .losses())
                .stream()
                .flatMapToDouble(Arrays::stream)
                .toArray();
    }

    /**
     * One pass over each row, in order.
     *
     * @param trueLabels whether to take the gradient under the true labels
     * @param draws how many gradients to take under labels drawn from the model
     * @param done hears the number of rows in each finished batch
     */
    public List<Gradient> gradients(List<Tokens> rows, boolean trueLabels, int draws, LongConsumer done) {
        return inBatches(rows, (batch, step) -> {
                    List<Gradient> gradients = gradients(step, batch, trueLabels, draws);
                    done.accept(gradients.size());
                    return gradients;
                })
                .stream()
                .flatMap(List::stream)
                .toList();
    }

    private List<Gradient> gradients(Scope step, Batch batch, boolean trueLabels, int draws) {
        int rows = batch.rows.size();
        Probes probes = new Probes(sides, step);
        NDArray states = states(step, batch, probes);
        Prediction prediction = predict(step, batch, states, draws);
        List<float[][]> drawn = new ArrayList<>();
        for (int draw = 0; draw < draws; draw++) {
            try (Scope pass = step.child()) {
                Scope.backward(states, prediction.drawnGradient(pass, draw), true);
                drawn.add(probes.collect(rows, blockSize()));
            }
        }
        if (trueLabels) {
            Scope.backward(states, prediction.gradient(1), false);
        }
        float[][] vectors = trueLabels ? probes.collect(rows, blockSize()) : new float[rows][0];
        double[] losses = prediction.losses();
        return IntStream.range(0, rows)
                .mapToObj(row -> new Gradient(
                        batch.rows.get(row),
                        losses[row],
                        vectors[row],
                        drawn.stream().map(draw -> draw[row]).toList()))
                .toList();
    }

    /** Runs the work on every core, with a scope that closes after each batch. */
    <T> List<T> inBatches(List<Tokens> rows, BiFunction<Batch, Scope, T> work) {
        return workers.map(Batch.plan(rows, BATCH_TOKENS, workers.count()), part -> {
            try (Scope step = scope.child()) {
                return work.apply(new Batch(part), step);
            }
        });
    }

    NDArray states(Scope step, Batch batch, LinearRule rule) {
        return new Decoder(architecture, weights, rule, batch, step).replyStates();
    }

    Prediction predict(Scope step, Batch batch, NDArray states, int draws) {
        return new Prediction(step, batch, states, weights.output, architecture.vocabulary(), draws, projection.seed());
    }

    Scope newScope() {
        return scope.child();
    }

    @Override
    public void close() {
        workers.close();
        scope.close();
    }
}
