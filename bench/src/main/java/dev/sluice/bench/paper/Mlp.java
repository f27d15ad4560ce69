package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import ai.djl.ndarray.types.Shape;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * Linear layers with ReLU between them; with no hidden layer, logistic or linear regression. Many are trained side
 * by side as one batched model, with weights [models, out, in + 1].
 *
 * @param widths of the input, the hidden layers and the output
 */
record Mlp(List<Integer> widths, Loss loss) implements Network {
    /** Weights that fit the processor's cache, since every step passes over them several times. */
    private static final int CACHED_WEIGHTS = 1_000_000;

    @Override
    public int abreast() {
        int weights = IntStream.range(1, widths.size())
                .map(layer -> widths.get(layer) * (widths.get(layer - 1) + 1))
                .sum();
        return Math.max(1, CACHED_WEIGHTS / weights);
    }

    @Override
    public List<TrainedModel> train(
            TensorRows data, List<Lesson> lessons, Recipe recipe, long seed, Observer observer) {
        SplittableRandom random = new SplittableRandom(seed);
        NDList weights = new NDList();
        for (int layer = 1; layer < widths.size(); layer++) {
            weights.add(Tensors.initial(random, widths.get(layer), widths.get(layer - 1) + 1L)
                    .expandDims(0)
                    .repeat(0, lessons.size()));
        }
        List<TrainedModel> models = IntStream.range(0, lessons.size())
                .<TrainedModel>mapToObj(model -> new Weights(Tensors.each(
                        weights,
                        (all, layer) -> Tensors.slice(all, 0, model, model + 1L).squeeze(0))))
                .toList();
        for (int epoch = 1; epoch <= recipe.epochs(); epoch++) {
            for (int[] batch : Recipe.epoch(lessons.get(0).rows().length, random)) {
                Tensors.step(() -> step(weights, data, lessons, batch, recipe, random));
            }
            observer.after(epoch, Recipe.RATE, models.get(0));
        }
        return models;
    }

    private void step(
            NDList weights,
            TensorRows data,
            List<Lesson> lessons,
            int[] batch,
            Recipe recipe,
            SplittableRandom random) {
        int[] index = new int[lessons.size() * batch.length];
        float[] rates = new float[index.length];
        for (int i = 0; i < index.length; i++) {
            Lesson lesson = lessons.get(i / batch.length);
            index[i] = lesson.rows()[batch[i % batch.length]];
            rates[i] = lesson.removed().get(index[i]) ? 0 : Recipe.RATE / batch.length;
        }
        TensorRows rows = data.pick(index);
        Shape shape = new Shape(lessons.size(), batch.length, -1);
        double dropout = recipe.dropout();
        Pass pass = Pass.forward(
                weights,
                rows.x().reshape(shape),
                gate -> dropout == 0
                        ? gate
                        : gate.mul(Tensors.draw(
                                random, u -> u < dropout ? 0 : 1 / (1 - dropout), batch.length, gate.size(2))));
        NDArray seeds = loss.residual(pass.outputs(), rows.y().reshape(shape))
                .mul(Tensors.upload(rates, lessons.size(), batch.length, 1));
        NDList deltas = pass.backward(weights, seeds);
        for (int layer = 0; layer < weights.size(); layer++) {
            weights.get(layer)
                    .muli((float) (1 - Recipe.RATE * recipe.weightDecay()))
                    .subi(deltas.get(layer).swapAxes(1, 2).matMul(pass.inputs().get(layer)));
        }
    }

    /**
     * A forward pass. Its arrays have three axes, with the features last.
     *
     * @param gates what each hidden unit was multiplied by
     */
    private record Pass(NDList inputs, NDList gates, NDArray outputs) {
        static Pass forward(NDList weights, NDArray x, UnaryOperator<NDArray> dropout) {
            NDList inputs = new NDList();
            NDList gates = new NDList();
            NDArray h = x;
            for (NDArray weight : weights) {
                if (!inputs.isEmpty()) {
                    gates.add(dropout.apply(h.getNDArrayInternal().relu().sign()));
                    h = h.mul(gates.get(gates.size() - 1));
                }
                inputs.add(Tensors.withOne(h));
                int axes = weight.getShape().dimension();
                h = inputs.get(inputs.size() - 1).matMul(weight.swapAxes(axes - 2, axes - 1));
            }
            return new Pass(inputs, gates, h);
        }

        /** The gradient at each layer's output. */
        NDList backward(NDList weights, NDArray seeds) {
            NDList deltas = new NDList(seeds);
            for (int layer = weights.size() - 1; layer > 0; layer--) {
                NDArray gate = gates.get(layer - 1);
                NDArray below = deltas.head().matMul(weights.get(layer));
                deltas.add(0, Tensors.slice(below, 2, 0, gate.size(2)).mul(gate));
            }
            return deltas;
        }
    }

    /** One model, with weights [out, in + 1]. */
    record Weights(NDList layers) implements TrainedModel {
        private Pass forward(NDArray x) {
            return Pass.forward(layers, x.expandDims(1), gate -> gate);
        }

        @Override
        public NDArray outputs(NDArray x) {
            return forward(x).outputs().squeeze(1);
        }

        @Override
        public List<Factors> factors(NDArray x, UnaryOperator<NDArray> seeds) {
            Pass pass = forward(x);
            NDList deltas = pass.backward(layers, seeds.apply(pass.outputs().squeeze(1)));
            return IntStream.range(0, layers.size())
                    .mapToObj(layer -> Factors.linear(pass.inputs().get(layer).squeeze(1), deltas.get(layer)))
                    .toList();
        }

        @Override
        public int chunk() {
            return 1000;
        }

        @Override
        public TrainedModel copy() {
            return new Weights(Tensors.each(layers, (weight, layer) -> weight.duplicate()));
        }
    }
}
