package dev.sluice.scorer;

import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.InputException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Which model scores, and how.
 *
 * @param model a Hugging Face name or a folder
 * @param maxTokens where a row is cut; null for 2,048, or the model's context if that is less
 * @param warmup the rows to warm up on; null for 5% of the sample, and at least 128
 * @param projection k
 */
public record ModelSettings(
        String model,
        @Nullable Integer maxTokens,
        @Nullable Integer warmup,
        int projection,
        Precision precision,
        long seed)
        implements Serializable {
    public static final int DEFAULT_PROJECTION = 16;

    public ModelSettings {
        List<String> problems = new ArrayList<>();
        if (maxTokens != null && maxTokens < 2) {
            problems.add("--max-tokens must be at least 2, not " + maxTokens);
        }
        if (warmup != null && warmup < 0) {
            problems.add("--warmup must be 0 or more, not " + warmup);
        }
        if (projection < 1 || projection > 64) {
            problems.add("--projection must be from 1 to 64, not " + projection);
        }
        if (!problems.isEmpty()) {
            throw new InputException(String.join("; ", problems) + ".");
        }
    }

    public static ModelSettings of(String model) {
        return new ModelSettings(model, null, null, DEFAULT_PROJECTION, Precision.AUTO, 0);
    }
}
