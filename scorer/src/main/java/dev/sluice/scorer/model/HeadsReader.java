package dev.sluice.scorer.model;

import com.google.common.primitives.Ints;
import dev.sluice.scorer.model.SelfAttention.Heads;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * Reads the heads of each type of layer. Only Gemma 4's differ by type. Its published configs give those of the global
 * layers keys of their own, and transformers saves them under {@code per_layer_config}.
 *
 * @param types each layer's
 */
record HeadsReader(Config config, List<String> types) {
    private static final String BY_LAYER = "per_layer_config";
    private static final String GLOBAL_SIZE = "global_head_dim";
    private static final String GLOBAL_KEYS = "num_global_key_value_heads";

    Heads read(String type) {
        int queries = config.size("num_attention_heads");
        Heads usual = overridden(config, new Heads(queries, queries, config.size("hidden_size") / queries));
        if (!config.knows(GLOBAL_SIZE)) {
            return usual;
        }
        config.ignore(GLOBAL_SIZE, GLOBAL_KEYS);
        if (config.has(BY_LAYER)) {
            return byLayer(type, usual);
        }
        if (!type.equals(MixerReader.FULL)) {
            return usual;
        }
        int keys = config.isOn("attention_k_eq_v") ? config.size(GLOBAL_KEYS, usual.keys()) : usual.keys();
        return checked(config, new Heads(queries, keys, config.size(GLOBAL_SIZE)), GLOBAL_KEYS, GLOBAL_SIZE);
    }

    private Heads byLayer(String type, Heads usual) {
        List<Heads> found = IntStream.range(0, types.size())
                .filter(layer -> types.get(layer).equals(type))
                .mapToObj(layer -> ofLayer(layer, usual))
                .distinct()
                .toList();
        config.check(BY_LAYER, found.size() <= 1);
        return found.isEmpty() ? usual : found.get(0);
    }

    private Heads ofLayer(int layer, Heads usual) {
        // The layers' numbers may be padded with zeros.
        String key = config.get(BY_LAYER)
                .propertyStream()
                .map(Map.Entry::getKey)
                .filter(number -> Objects.equals(Ints.tryParse(number), layer))
                .findFirst()
                .orElse(String.valueOf(layer));
        Config own = config.child(BY_LAYER).child(key);
        Heads heads = overridden(own, usual);
        own.refuseUnread(other -> true);
        return heads;
    }

    private static Heads overridden(Config place, Heads heads) {
        int keys = place.size("num_key_value_heads", heads.keys());
        int size = place.size("head_dim", heads.size());
        return checked(place, new Heads(heads.queries(), keys, size), "num_key_value_heads", "head_dim");
    }

    private static Heads checked(Config place, Heads heads, String keysSetting, String sizeSetting) {
        place.check(keysSetting, heads.queries() % heads.keys() == 0);
        place.check(sizeSetting, heads.size() % 2 == 0);
        return heads;
    }
}
