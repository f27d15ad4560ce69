package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.state.math.Vectors;
import java.nio.FloatBuffer;
import java.util.List;
import java.util.Random;

/**
 * LESS's features (Xia et al., 2024). At each epoch of the warm-up, a row's gradient in the adapter's weights is
 * projected to 8,192 entries and scaled to the length sqrt(rate). The dot product of two rows' features is then the sum
 * over the epochs of rate x cosine.
 */
public final class LoraGradients implements AutoCloseable {
    private static final int DIMENSION = 8192;

    private record Stop(Epoch epoch, NDArray weights, NDArray mean, NDArray square) {}

    private final Model model;
    private final FineTuner tuner;
    private final Scope scope;
    private final NDArray signs;
    private final List<Stop> stops;

    public LoraGradients(Model model, Training training, List<Epoch> epochs) {
        this.model = model;
        tuner = new FineTuner(model, training);
        scope = model.first().scope.child();
        int size = epochs.get(0).mean().length;
        Random random = new Random(training.seed());
        float[] drawn = new float[size];
        for (int i = 0; i < size; i++) {
            drawn[i] = random.nextBoolean() ? 1 : -1;
        }
        signs = scope.upload(drawn, size);
        stops = epochs.stream()
                .map(epoch -> new Stop(
                        epoch,
                        scope.upload(epoch.adapter().weights(), size),
                        scope.upload(epoch.mean(), size),
                        scope.upload(epoch.square(), size)))
                .toList();
    }

    /** With {@code adam}, of the step that Adam would take on each row: that is for candidates, and not for a target. */
    public List<float[]> of(List<Tokens> rows, boolean adam) {
        model.merge(Adapter.NONE);
        return model.eachRow(rows, pass -> features(pass, adam));
    }

    private List<float[]> features(Pass whole, boolean adam) {
        float[][] features = new float[whole.batch().rows.size()][stops.size() * DIMENSION];
        for (int i = 0; i < stops.size(); i++) {
            Stop stop = stops.get(i);
            try (Scope epoch = whole.scope().child()) {
                Pass pass = new Pass(whole.weights(), whole.batch(), epoch);
                NDArray gradients = epoch.op("move", tuner.gradientByRow(pass, stop.weights), signs);
                for (int row = 0; row < features.length; row++) {
                    try (Scope step = epoch.child()) {
                        NDArray gradient = step.op("line", gradients, row);
                        NDArray update = adam ? step.op("adam_direction", gradient, stop.mean, stop.square) : gradient;
                        float[] sketch =
                                step.op("sketch", update, signs, DIMENSION).toFloatArray();
                        FloatBuffer.wrap(features[row])
                                .put(i * DIMENSION, Vectors.ofLength(sketch, Math.sqrt(stop.epoch.rate())));
                    }
                }
            }
        }
        return List.of(features);
    }

    @Override
    public void close() {
        scope.close();
    }
}
