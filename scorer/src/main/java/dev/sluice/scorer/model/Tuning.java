package dev.sluice.scorer.model;

import dev.sluice.state.InputException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * What a user may choose of a LoRA fine-tune, before the model is known.
 *
 * @param batchSize the rows in one step
 * @param learningRate null for one that falls with the model's width: 1e-3 for GPT-2, about 2e-4 for an 8B model
 */
public record Tuning(
        int rank,
        double alpha,
        int epochs,
        int batchSize,
        @Nullable Double learningRate) implements Serializable {
    public static final Tuning DEFAULT = new Tuning(8, 16, 2, 4, null);

    public Tuning {
        List<String> problems = new ArrayList<>();
        BiConsumer<String, Number> positive = (name, value) -> {
            if (!(value.doubleValue() > 0 && Double.isFinite(value.doubleValue()))) {
                problems.add(name + " must be above 0, not " + value);
            }
        };
        positive.accept("the rank", rank);
        positive.accept("alpha", alpha);
        positive.accept("the epochs", epochs);
        positive.accept("the batch size", batchSize);
        if (learningRate != null) {
            positive.accept("the learning rate", learningRate);
        }
        if (!problems.isEmpty()) {
            throw new InputException(String.join("; ", problems) + ".");
        }
    }

    public Tuning withEpochs(int count) {
        return new Tuning(rank, alpha, count, batchSize, learningRate);
    }

    public Training on(Architecture architecture, long seed) {
        double rate = Objects.requireNonNullElse(learningRate, 1e-3 * Math.min(1, 768.0 / architecture.width()));
        return new Training(rank, alpha, epochs, batchSize, rate, seed);
    }
}
