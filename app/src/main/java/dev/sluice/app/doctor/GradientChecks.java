package dev.sluice.app.doctor;

import dev.sluice.app.doctor.Finding.Status;
import dev.sluice.scorer.Diagnostics;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.model.Block;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.model.Projection;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Progress;
import dev.sluice.state.math.Vectors;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;

/**
 * Checks projected gradients on the built-in model: the CPU's in fp32 against its own losses, then the device's against
 * the CPU's. With g = P_out' (dL/dW) P_in, the slope of the loss along P_out g P_in' is |g|^2.
 */
final class GradientChecks {
    private static final int K = 4;
    private static final Projection PROJECTION = new Projection(K, 0);
    private static final List<Tokens> ROWS = RandomRows.of(4, 48, RandomLlama.VOCABULARY);

    /** How far each step should move the loss: well above fp32's rounding, and still on a straight line. */
    private static final double LOSS_STEP = 0.005;

    private static final double FP32_TOLERANCE = 1e-3;

    /** Rounding to bf16 alone gives about 0.02. */
    private static final double BF16_TOLERANCE = 0.1;

    private final Path folder;
    private float[] onCpu = new float[0];

    GradientChecks(Path folder) {
        this.folder = folder;
    }

    Finding againstFiniteDifferences() throws IOException {
        onCpu = gradient(Devices.CPU, Precision.FP32);
        return againstFiniteDifferences(onCpu);
    }

    Finding againstFiniteDifferences(float[] gradient) throws IOException {
        double step = LOSS_STEP / Vectors.dot(gradient, gradient);
        double rise = loss("ahead", gradient, step) - loss("behind", gradient, -step);
        double error = Math.abs(rise / (2 * LOSS_STEP) - 1);
        Finding finding = Finding.of(
                        Status.OK,
                        "On a small built-in Llama, fp32 on the CPU differs from finite differences by %.0e.",
                        error)
                .with("error", error);
        return error < FP32_TOLERANCE
                ? finding
                : finding.but(
                        Status.FAILED,
                        "That is too much. Have libtorch use plainer kernels: set ATEN_CPU_CAPABILITY=default and"
                                + " MKL_CBWR=COMPATIBLE.");
    }

    /** After {@link #againstFiniteDifferences()}. Each GPU is checked by itself. */
    Finding againstTheCpu(Devices devices, Precision asked) throws IOException {
        Precision precision = devices.resolve(asked);
        List<Devices> gpus = Diagnostics.gpus(devices).stream()
                .map(gpu -> new Devices(gpu.name()))
                .toList();
        if (gpus.isEmpty() && precision == Precision.FP32) {
            return Finding.of(Status.SKIPPED, "Models run in fp32 on the CPU, which the last check covers.");
        }
        Devices worst = Devices.CPU;
        double most = -1;
        for (Devices device : gpus.isEmpty() ? List.of(Devices.CPU) : gpus) {
            double error = relativeError(gradient(device, precision), onCpu);
            if (Double.compare(error, most) > 0) {
                most = error;
                worst = device;
            }
        }
        return judge(worst, precision, most);
    }

    static Finding judge(Devices device, Precision precision, double error) {
        Finding finding = Finding.of(
                        Status.OK,
                        "In %s on %s, the same gradient differs by %.0e.",
                        precision,
                        device.equals(Devices.CPU) ? "the CPU" : device,
                        error)
                .with("device", device.name())
                .with("error", error);
        boolean bf16 = precision == Precision.BF16;
        String remedy = bf16 ? "Use --precision fp32." : "Update the driver, or use another --device.";
        double tolerance = bf16 ? BF16_TOLERANCE : FP32_TOLERANCE;
        return error < tolerance ? finding : finding.but(Status.FAILED, "That is too much. " + remedy);
    }

    private static double relativeError(float[] actual, float[] expected) {
        float[] difference = actual.clone();
        Vectors.addTo(difference, expected, -1);
        return Math.sqrt(Vectors.dot(difference, difference) / Vectors.dot(expected, expected));
    }

    /** The gradient of the rows' mean loss. */
    float[] gradient(Devices devices, Precision precision) throws IOException {
        return using(
                RandomLlama.write(folder.resolve("model")),
                devices,
                precision,
                model -> Vectors.mean(model.gradients(ROWS, true, 0, done -> {}).stream()
                        .map(Gradient::vector)
                        .toList()));
    }

    private double loss(String name, float[] gradient, double step) throws IOException {
        return using(
                RandomLlama.write(folder.resolve(name), block -> unproject(gradient, block), step),
                Devices.CPU,
                Precision.FP32,
                model -> Arrays.stream(model.losses(ROWS)).average().orElseThrow());
    }

    /** P_out g P_in' */
    private static float[] unproject(float[] gradient, Block block) {
        float[] in = PROJECTION.in(block);
        float[] out = PROJECTION.out(block);
        float[] direction = new float[block.out() * block.in()];
        for (int entry = 0; entry < direction.length; entry++) {
            for (int i = 0; i < K * K; i++) {
                direction[entry] += out[entry / block.in() * K + i / K]
                        * gradient[block.index() * K * K + i]
                        * in[entry % block.in() * K + i % K];
            }
        }
        return direction;
    }

    private static <T> T using(Path model, Devices devices, Precision precision, Function<Model, T> work) {
        ModelSettings settings = new ModelSettings(
                model.toString(),
                null,
                0,
                K,
                precision,
                PROJECTION.seed(),
                null,
                null,
                Tuning.DEFAULT,
                devices,
                null,
                null,
                null,
                false);
        try (ModelSource source = new ModelSource(settings, Progress.SILENT)) {
            return work.apply(source.model());
        }
    }
}
