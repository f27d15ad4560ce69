package dev.sluice.scorer.model;

import static dev.sluice.scorer.model.Architecture.Attention.NO_WINDOW;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.scorer.model.Family.Trait;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Reads how tokens attend, in the families that have RoPE: the heads, and each layer's window and positions. */
record AttentionReader(Family family, Config config, int layers) {
    private static final String FULL = "full_attention";
    private static final String SLIDING = "sliding_attention";

    Architecture.Attention read(int width) {
        int heads = config.size("num_attention_heads");
        int keyHeads = config.size("num_key_value_heads", heads);
        int headSize = config.size("head_dim", width / heads);
        config.check("num_key_value_heads", heads % keyHeads == 0);
        config.check("head_dim", headSize % 2 == 0);
        Set<Integer> unrotated = unrotated();
        RopeReader ropes = new RopeReader(family, config, headSize);
        Rope rope = ropes.global(FULL);
        return new Architecture.Attention(
                heads,
                keyHeads,
                headSize,
                family.has(Trait.HEAD_NORM) || family.has(Trait.TOKEN_NORM),
                rope,
                windows(unrotated),
                family.has(Trait.TOKEN_NORM),
                family.has(Trait.LOCAL_ROPE) ? ropes.local(SLIDING) : rope,
                unrotated,
                config.setting(
                        "attention_multiplier", 1 / Math.sqrt(config.setting("query_pre_attn_scalar", headSize))),
                config.setting("attn_logit_softcapping", 0));
    }

    private Set<Integer> unrotated() {
        if (!config.knows("no_rope_layers")) {
            return Set.of();
        }
        // Despite its name, the list has a 1 for each layer that does rotate.
        JsonNode rotates = config.get("no_rope_layers");
        config.check("no_rope_layers", rotates.isNull() || rotates.size() >= layers);
        int interval = config.size("no_rope_layer_interval");
        return IntStream.range(0, layers)
                .filter(layer -> rotates.path(layer).asInt((layer + 1) % interval) == 0)
                .boxed()
                .collect(Collectors.toSet());
    }

    private List<Integer> windows(Set<Integer> unrotated) {
        int window = window();
        JsonNode types = config.get("layer_types");
        config.check("layer_types", !config.has("layer_types") || types.size() == layers);
        List<Integer> windows = new ArrayList<>();
        for (int layer = 0; layer < layers; layer++) {
            String usual = slides(layer, unrotated) && window != NO_WINDOW ? SLIDING : FULL;
            String type = types.path(layer).asText(usual);
            config.check("layer_types", config.knows("layer_types") || type.equals(usual));
            config.check("layer_types", type.equals(FULL) || (type.equals(SLIDING) && window != NO_WINDOW));
            windows.add(type.equals(FULL) ? NO_WINDOW : window);
        }
        return windows;
    }

    private int window() {
        if (config.knows("use_sliding_window") && !config.isOn("use_sliding_window")) {
            config.ignore("sliding_window");
            return NO_WINDOW;
        }
        return config.knows("sliding_window") ? config.size("sliding_window", NO_WINDOW) : NO_WINDOW;
    }

    /** Whether the layer takes the window, where a config has no {@code layer_types}. */
    private boolean slides(int layer, Set<Integer> unrotated) {
        if (config.knows("sliding_window_pattern")) {
            return (layer + 1) % config.size("sliding_window_pattern") != 0;
        }
        if (config.knows("max_window_layers")) {
            return layer >= config.get("max_window_layers").asInt(layers);
        }
        return !config.knows("no_rope_layers") || unrotated.contains(layer);
    }
}
