package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDArrays;
import ai.djl.ndarray.NDList;
import ai.djl.ndarray.types.Shape;
import ai.djl.nn.Activation;
import ai.djl.nn.convolutional.Conv2d;
import ai.djl.nn.norm.BatchNorm;
import ai.djl.nn.pooling.Pool;
import ai.djl.pytorch.engine.PtNDArray;
import ai.djl.pytorch.jni.JniUtils;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BiFunction;
import java.util.function.BinaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * DAWNBench's ResNet-9, trained with momentum 0.9 and a cosine schedule. No op under autograd takes a Java number,
 * since DJL may free it before the backward pass.
 *
 * @param width the first layer's channels, 64 in the original
 */
record ResNet(int channels, int side, int width, int classes) implements Network {
    private static final int[] WIDTHS = {1, 2, 2, 2, 4, 8, 8, 8};
    private static final int TAPS = 9;
    private static final Shape ONE = new Shape(1, 1);
    private static final float MOMENTUM = 0.9f;

    @Override
    public int abreast() {
        return 1;
    }

    @Override
    public List<TrainedModel> train(
            TensorRows data, List<Lesson> lessons, Recipe recipe, long seed, Observer observer) {
        return IntStream.range(0, lessons.size())
                .mapToObj(
                        i -> train(data, lessons.get(i), recipe, seed, i == 0 ? observer : (epoch, rate, model) -> {}))
                .toList();
    }

    private TrainedModel train(TensorRows data, Lesson lesson, Recipe recipe, long seed, Observer observer) {
        SplittableRandom random = new SplittableRandom(seed);
        Weights model = initial(random);
        NDList velocities = Tensors.each(model.learned(), (weight, index) -> weight.zerosLike());
        int done = 0;
        for (int epoch = 1; epoch <= recipe.epochs(); epoch++) {
            List<int[]> batches = Recipe.epoch(lesson.rows().length, random);
            double rates = 0;
            for (int[] batch : batches) {
                double rate = Recipe.RATE * (1 + Math.cos(Math.PI * done++ / recipe.steps(lesson.rows().length))) / 2;
                rates += rate;
                // A removed row must not reach the batch's statistics either.
                int[] kept = Arrays.stream(batch)
                        .map(position -> lesson.rows()[position])
                        .filter(row -> !lesson.removed().get(row))
                        .toArray();
                if (kept.length > 1) {
                    Tensors.step(() -> step(model, velocities, data.pick(kept), batch.length, rate, recipe));
                }
            }
            observer.after(epoch, rates / batches.size(), model);
        }
        return model;
    }

    private Weights initial(SplittableRandom random) {
        NDList layers = new NDList();
        NDList affine = new NDList();
        NDList statistics = new NDList();
        long in = channels;
        for (int multiple : WIDTHS) {
            long out = (long) multiple * width;
            layers.add(Tensors.initial(random, out, in * TAPS));
            affine.addAll(new NDList(Tensors.ones(out), Tensors.zeros(out)));
            statistics.addAll(new NDList(Tensors.zeros(out), Tensors.ones(out)));
            in = out;
        }
        layers.add(Tensors.initial(random, classes, in));
        return new Weights(this, layers, affine, statistics);
    }

    private void step(Weights model, NDList velocities, TensorRows rows, int batch, double rate, Recipe recipe) {
        Weights leaves = new Weights(
                this,
                Tensors.each(model.layers(), (weight, index) -> leaf(weight)),
                Tensors.each(model.affine(), (weight, index) -> leaf(weight)),
                model.statistics());
        NDArray z = leaves.forward(rows.x(), true, (input, output) -> output);
        Tensors.backward(
                z, Loss.CROSS_ENTROPY.residual(z.stopGradient(), rows.y()).div(batch), false);
        NDList weights = model.learned();
        NDList gradients = Tensors.each(leaves.learned(), (weight, index) -> weight.getGradient());
        for (int i = 0; i < weights.size(); i++) {
            NDArray pull = gradients.get(i).add(weights.get(i).mul((float) recipe.weightDecay()));
            weights.get(i).subi(velocities.get(i).muli(MOMENTUM).addi(pull).mul((float) rate));
        }
    }

    private static NDArray leaf(NDArray array) {
        JniUtils.setGradMode(true);
        NDArray leaf = array.stopGradient();
        leaf.setRequiresGradient(true);
        return leaf;
    }

    private static NDArray convolve(NDArray images, NDArray weight) {
        return Conv2d.conv2d(images, weight.reshape(weight.size(0), -1, 3, 3), null, ONE, ONE)
                .head();
    }

    private static NDArray pool(NDArray images, long window) {
        Shape square = new Shape(window, window);
        return Pool.maxPool2d(images, square, square, new Shape(0, 0), false);
    }

    /** What a layer multiplies its weight by at each position, [n, T, in]. */
    private static NDArray patches(NDArray input) {
        if (input.getShape().dimension() == 2) {
            return input.expandDims(1);
        }
        long side = input.size(2);
        return convolve(input.reshape(-1, 1, side, side), Tensors.identity(TAPS))
                .reshape(input.size(0), -1, side * side)
                .swapAxes(1, 2);
    }

    /**
     * One model.
     *
     * @param affine each batch norm's scale and shift
     * @param statistics each batch norm's running mean and variance
     */
    private record Weights(ResNet network, NDList layers, NDList affine, NDList statistics) implements TrainedModel {
        NDList learned() {
            return new NDList(layers).addAll(affine);
        }

        /** The tap sees each layer's input and output, and returns the output to go on with. */
        NDArray forward(NDArray x, boolean training, BinaryOperator<NDArray> tap) {
            BiFunction<Integer, NDArray, NDArray> block = (layer, input) -> Activation.relu(BatchNorm.batchNorm(
                            tap.apply(input, convolve(input, layers.get(layer))),
                            statistics.get(2 * layer),
                            statistics.get(2 * layer + 1),
                            affine.get(2 * layer),
                            affine.get(2 * layer + 1),
                            1,
                            MOMENTUM,
                            1e-5f,
                            training)
                    .head());
            NDArray h = block.apply(0, x.reshape(-1, network.channels(), network.side(), network.side()));
            h = pool(block.apply(1, h), 2);
            h = h.add(block.apply(3, block.apply(2, h)));
            h = pool(block.apply(4, h), 2);
            h = pool(block.apply(5, h), 2);
            h = h.add(block.apply(7, block.apply(6, h)));
            h = pool(h, h.size(2)).reshape(x.size(0), -1);
            NDArray logits = tap.apply(h, h.matMul(layers.get(WIDTHS.length).transpose()));
            return logits.mul(Tensors.upload(new float[] {0.125f}, 1));
        }

        @Override
        public NDArray outputs(NDArray x) {
            return forward(x, false, (input, output) -> output);
        }

        @Override
        public List<Factors> factors(NDArray x, UnaryOperator<NDArray> seeds) {
            NDList inputs = new NDList();
            NDList probes = new NDList();
            // The gradient of a zero that is added to an output is the output's gradient.
            NDArray z = forward(x, false, (input, output) -> {
                inputs.add(input.stopGradient());
                probes.add(leaf(Tensors.zeros(output.getShape().getShape())));
                return output.add(probes.get(probes.size() - 1));
            });
            NDArray vectors = seeds.apply(z.stopGradient());
            List<NDList> deltas =
                    Stream.generate(NDList::new).limit(probes.size()).toList();
            for (long c = 0; c < vectors.size(1); c++) {
                Tensors.backward(z, Tensors.slice(vectors, 1, c, c + 1).squeeze(1), true);
                for (int layer = 0; layer < probes.size(); layer++) {
                    NDArray probe = probes.get(layer);
                    NDArray delta = probe.getGradient().duplicate();
                    deltas.get(layer)
                            .add(delta.reshape(x.size(0), probe.size(1), -1).swapAxes(1, 2));
                    JniUtils.zeroGrad((PtNDArray) probe);
                }
            }
            return IntStream.range(0, probes.size())
                    .mapToObj(layer -> new Factors(patches(inputs.get(layer)), NDArrays.stack(deltas.get(layer), 1)))
                    .toList();
        }

        @Override
        public int chunk() {
            return Math.max(2, 128 / network.width());
        }

        @Override
        public TrainedModel copy() {
            UnaryOperator<NDList> copy = arrays -> Tensors.each(arrays, (array, index) -> array.duplicate());
            return new Weights(network, copy.apply(layers), copy.apply(affine), copy.apply(statistics));
        }
    }
}
