package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import com.google.common.collect.Lists;
import dev.sluice.state.Progress;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;

/**
 * A model trained on all the rows, with what influence needs of it.
 *
 * @param inverse exact for a linear model, which is then at its optimum, and otherwise EK-FAC
 */
record Fit(
        Network network,
        Recipe recipe,
        TensorRows train,
        Derivatives derivatives,
        Inverse inverse,
        List<Checkpoint> checkpoints) {
    /** A model on the way, and the learning rate there. */
    record Checkpoint(TrainedModel model, double rate) {}

    private static final int CHECKPOINTS = 10;

    private static final double RESTART_NOISE = 1e-3;

    static Fit of(Network network, Loss loss, Recipe recipe, TensorRows train, long seed, Progress progress) {
        List<Checkpoint> checkpoints = new ArrayList<>();
        LongConsumer epochs = progress.start("Training", recipe.epochs());
        TrainedModel model = network.train(train, recipe, seed, (epoch, rate, live) -> {
            if (epoch * CHECKPOINTS / recipe.epochs() > (epoch - 1) * CHECKPOINTS / recipe.epochs()) {
                checkpoints.add(new Checkpoint(live.copy(), rate));
            }
            epochs.accept(1);
        });
        if (!Double.isFinite(model.loss(loss, train))) {
            throw new IllegalStateException("training diverged. Look for extreme values in the data.");
        }
        Derivatives trained = new Derivatives(model, loss);
        if (model.layers().size() > 1) {
            return new Fit(network, recipe, train, trained, Ekfac.fit(trained, train), checkpoints);
        }
        Convex convex = Convex.from(trained, train, recipe.weightDecay());
        return new Fit(network, recipe, train, convex.derivatives(), convex, checkpoints);
    }

    /** Only for a model of several layers. */
    Ekfac ekfac() {
        return (Ekfac) inverse;
    }

    double loss(TensorRows rows) {
        return derivatives.model().loss(derivatives.loss(), rows);
    }

    /** u = (H + damping I)^-1 g */
    NDArray shifts(NDArray gradients, double damping) {
        return inverse.solve(gradients, damping);
    }

    /** The change in the test loss from retraining without each group, against the same seed with nothing removed. */
    double[] retrain(List<int[]> groups, TensorRows test, long seed, LongConsumer done) {
        List<int[]> removals = new ArrayList<>(groups);
        removals.add(new int[0]);
        List<Double> losses = new ArrayList<>();
        for (List<int[]> some : Lists.partition(removals, network.abreast())) {
            Tensors.step(() -> retrain(some, seed).forEach(model -> losses.add(model.loss(derivatives.loss(), test))));
            done.accept(some.size());
        }
        return IntStream.range(0, groups.size())
                .mapToDouble(group -> losses.get(group) - losses.get(groups.size()))
                .toArray();
    }

    private List<TrainedModel> retrain(List<int[]> removals, long seed) {
        if (!(inverse instanceof Convex convex)) {
            List<Lesson> lessons = removals.stream()
                    .map(group -> Lesson.without(train.size(), group))
                    .toList();
            return network.train(train, lessons, recipe, seed, (epoch, rate, model) -> {});
        }
        // The seed picks only where the solver starts, so two seeds show the solver's own error.
        NDArray optimum = derivatives.model().layers().head();
        NDArray noise = Tensors.initial(new SplittableRandom(seed), optimum.size(0), optimum.size(1));
        return convex.optima(new Mlp.Weights(new NDList(optimum.add(noise.mul((float) RESTART_NOISE)))), removals);
    }
}
