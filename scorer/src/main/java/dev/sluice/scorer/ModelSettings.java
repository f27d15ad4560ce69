package dev.sluice.scorer;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.scorer.text.ChatSettings;
import dev.sluice.scorer.torch.Devices;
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
 * @param warmup the rows to warm up on; null for 5% of the sample, from 128 to 256
 * @param projection k
 * @param chatTemplate {@code tulu}, or the text of a Jinja template; null for the model's own
 * @param adapter the folder of a PEFT adapter that stands for the warm-up
 * @param tuning how the warm-up trains
 * @param memory the gigabytes that a device offers; null to ask it
 * @param revision the model's branch, tag or commit on the hub; null for {@code main}
 * @param chatTemplateKwargs more variables for the template, as the text of a JSON object; null for none
 * @param lastReplyOnly whether earlier replies are context only
 */
public record ModelSettings(
        String model,
        @Nullable Integer maxTokens,
        @Nullable Integer warmup,
        int projection,
        Precision precision,
        long seed,
        @Nullable String chatTemplate,
        @Nullable String adapter,
        Tuning tuning,
        Devices devices,
        @Nullable Double memory,
        @Nullable String revision,
        @Nullable String chatTemplateKwargs,
        boolean lastReplyOnly)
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
        if (adapter != null && warmup != null && warmup > 0) {
            problems.add("--adapter takes the warm-up's place, so leave out --warmup");
        }
        if (projection < 1 || projection > 64) {
            problems.add("--projection must be from 1 to 64, not " + projection);
        }
        if (memory != null && !(memory > 0)) {
            problems.add("--memory must be above 0, not " + memory);
        }
        if (!problems.isEmpty()) {
            throw new InputException(String.join("; ", problems) + ".");
        }
        JsonNode variables = new ChatSettings(chatTemplate, chatTemplateKwargs, lastReplyOnly).variables();
        chatTemplateKwargs = variables.isEmpty() ? null : variables.toString();
    }

    /** With the model's own template, no adapter, and whatever device there is. */
    public ModelSettings(
            String model,
            @Nullable Integer maxTokens,
            @Nullable Integer warmup,
            int projection,
            Precision precision,
            long seed) {
        this(
                model,
                maxTokens,
                warmup,
                projection,
                precision,
                seed,
                null,
                null,
                Tuning.DEFAULT,
                Devices.AUTO,
                null,
                null,
                null,
                false);
    }

    ChatSettings chat() {
        return new ChatSettings(chatTemplate, chatTemplateKwargs, lastReplyOnly);
    }

    /** For a model that turns out to be a PEFT adapter, kept in that folder. */
    ModelSettings withOwnAdapter(String folder) {
        if (adapter != null || (warmup != null && warmup > 0)) {
            throw new InputException("%s is a PEFT adapter, which takes the warm-up's place, so leave out %s."
                    .formatted(model, adapter != null ? "--adapter" : "--warmup"));
        }
        return new ModelSettings(
                model,
                maxTokens,
                warmup,
                projection,
                precision,
                seed,
                chatTemplate,
                folder,
                tuning,
                devices,
                memory,
                revision,
                chatTemplateKwargs,
                lastReplyOnly);
    }

    /** Whether Sluice trains an adapter itself. */
    public boolean trains() {
        return adapter == null && (warmup == null || warmup > 0);
    }
}
