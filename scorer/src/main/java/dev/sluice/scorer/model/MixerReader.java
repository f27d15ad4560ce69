package dev.sluice.scorer.model;

import static dev.sluice.scorer.model.SelfAttention.NO_WINDOW;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.scorer.model.Family.Trait;
import dev.sluice.scorer.model.SelfAttention.Heads;
import dev.sluice.scorer.model.SelfAttention.Option;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Reads each layer's mixer, in the families that have RoPE: its kind, its heads, its window and its positions. */
final class MixerReader {
    static final String FULL = "full_attention";
    private static final String SLIDING = "sliding_attention";
    private static final String LINEAR = "linear_attention";

    private final Family family;
    private final Config config;
    private final int layers;
    private final int window;
    private final Set<Integer> unrotated;
    private final List<String> types;

    /** The layers from this one on have no keys or values of their own. */
    private final int firstShared;

    private final Heads globalHeads;
    private final Heads localHeads;
    private final Rope globalRope;
    private final Rope localRope;

    MixerReader(Family family, Config config, int layers) {
        this.family = family;
        this.config = config;
        this.layers = layers;
        window = window();
        unrotated = unrotated();
        types = types();
        firstShared = layers - config.count("num_kv_shared_layers");
        config.check("num_kv_shared_layers", firstShared > 0);
        HeadsReader heads = new HeadsReader(config, types);
        globalHeads = heads.read(FULL);
        localHeads = heads.read(SLIDING);
        globalRope = new RopeReader(family, config, globalHeads.size()).global(FULL);
        localRope = family.has(Trait.LOCAL_ROPE)
                ? new RopeReader(family, config, localHeads.size()).local(SLIDING)
                : globalRope;
    }

    Rope globalRope() {
        return globalRope;
    }

    Mixer read(int layer) {
        if (types.get(layer).equals(LINEAR)) {
            return GatedDeltaNet.read(config, layer);
        }
        if (layer >= firstShared) {
            config.check("num_kv_shared_layers", sourceOf(layer) >= 0);
            return new SharedKeyAttention(attention(sourceOf(layer)));
        }
        return config.isOn("attn_output_gate") ? new GatedAttention(attention(layer)) : attention(layer);
    }

    /** Whether the layer takes the keys and values of an earlier one. */
    boolean takesSharedKeys(int layer) {
        return layer >= firstShared;
    }

    /** The last layer of the same type that has keys and values of its own; -1 if there is none. */
    private int sourceOf(int layer) {
        return types.subList(0, firstShared).lastIndexOf(types.get(layer));
    }

    private SelfAttention attention(int layer) {
        boolean global = types.get(layer).equals(FULL);
        Heads heads = global ? globalHeads : localHeads;
        Rope rope = global ? globalRope : localRope;
        double usualScale = family.has(Trait.UNSCALED_SCORES)
                ? 1
                : 1 / Math.sqrt(config.setting("query_pre_attn_scalar", heads.size()));
        return new SelfAttention(
                layer,
                heads,
                unrotated.contains(layer) ? null : rope,
                global ? NO_WINDOW : window,
                config.setting("attention_multiplier", usualScale),
                config.setting("attn_logit_softcapping", 0),
                options(layer));
    }

    private Set<Option> options(int layer) {
        Set<Option> options = EnumSet.noneOf(Option.class);
        if (family.has(Trait.HEAD_NORM)) {
            options.add(Option.HEAD_NORM);
        }
        if (family.has(Trait.TOKEN_NORM)) {
            options.add(Option.TOKEN_NORM);
        }
        if (family.has(Trait.VALUE_NORM)) {
            options.add(Option.VALUE_NORM);
        }
        if (config.isOn("attention_k_eq_v") && types.get(layer).equals(FULL)) {
            options.add(Option.KEYS_AS_VALUES);
        }
        if (IntStream.range(firstShared, layers).anyMatch(later -> sourceOf(later) == layer)) {
            options.add(Option.SHARES_KEYS);
        }
        return options;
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

    private List<String> types() {
        JsonNode given = config.get("layer_types");
        config.check("layer_types", !config.has("layer_types") || given.size() == layers);
        // The one type that a family may have beside full attention.
        String other = config.knows("full_attention_interval") ? LINEAR : window == NO_WINDOW ? FULL : SLIDING;
        List<String> found = new ArrayList<>();
        for (int layer = 0; layer < layers; layer++) {
            String usual = isUsuallyFull(layer) ? FULL : other;
            String type = given.path(layer).asText(usual);
            config.check("layer_types", config.knows("layer_types") || type.equals(usual));
            config.check("layer_types", type.equals(FULL) || type.equals(other));
            found.add(type);
        }
        config.check(
                "layer_types",
                !family.has(Trait.ENDS_FULL) || found.get(layers - 1).equals(FULL));
        return found;
    }

    private int window() {
        if (config.knows("use_sliding_window") && !config.isOn("use_sliding_window")) {
            config.ignore("sliding_window");
            return NO_WINDOW;
        }
        return config.knows("sliding_window") ? config.size("sliding_window", NO_WINDOW) : NO_WINDOW;
    }

    /** Whether the layer has full attention, where a config has no {@code layer_types}. */
    private boolean isUsuallyFull(int layer) {
        for (String period : List.of("sliding_window_pattern", "full_attention_interval")) {
            if (config.knows(period)) {
                return (layer + 1) % config.size(period) == 0;
            }
        }
        if (config.knows("max_window_layers")) {
            return layer < config.get("max_window_layers").asInt(layers);
        }
        return config.knows("no_rope_layers") && !unrotated.contains(layer);
    }
}
