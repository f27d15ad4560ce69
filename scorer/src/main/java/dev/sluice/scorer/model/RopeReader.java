package dev.sluice.scorer.model;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.scorer.model.Family.Trait;
import java.util.List;
import java.util.Set;
import java.util.function.IntToDoubleFunction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads RoPE's frequencies, f_i = theta^(-i / pairs). To reach a longer context, most kinds of scaling slow a share s_i
 * of each pair by a factor: f_i (1 - s_i + s_i / factor). LongRoPE lists a factor for each pair.
 *
 * <p>transformers 4 writes {@code rope_theta} and {@code rope_scaling}. Version 5 puts both in {@code rope_parameters},
 * under each type of layer if they differ.
 */
final class RopeReader {
    private static final Logger LOG = LoggerFactory.getLogger(RopeReader.class);
    private static final String THETA = "rope_theta";
    private static final String PARTIAL = "partial_rotary_factor";
    private static final String PROPORTIONAL = "proportional";
    private static final String TRAINED = "original_max_position_embeddings";

    private final Family family;
    private final Config config;
    private final Config parameters;
    private final int headSize;
    private final int positions;

    RopeReader(Family family, Config config, int headSize) {
        this.family = family;
        this.config = config;
        this.headSize = headSize;
        parameters = config.child("rope_parameters");
        positions = config.size("max_position_embeddings", 32768);
    }

    /** The RoPE of the layers that see the whole row, which in most families is every layer. */
    Rope global(String layerType) {
        Config own =
                family.has(Trait.LOCAL_ROPE) && parameters.has(layerType) ? parameters.child(layerType) : parameters;
        if (!config.has("rope_scaling")) {
            return read(own, theta());
        }
        // It takes the place of flat parameters, but only adds to those of a type of layer.
        double theta = own.number(THETA, theta());
        return read(config.child("rope_scaling"), family.has(Trait.LOCAL_ROPE) ? theta : config.number(THETA, theta));
    }

    /** That of the layers with a sliding window, which {@code rope_scaling} leaves alone. */
    Rope local(String layerType) {
        return read(
                parameters.child(layerType), config.setting("rope_local_base_freq", parameters.number(THETA, theta())));
    }

    private double theta() {
        return config.number(THETA, 10_000);
    }

    private Rope read(Config rope, double usualTheta) {
        double theta = rope.number(THETA, usualTheta);
        String type = type(rope);
        int pairs = type.equals(PROPORTIONAL) ? headSize / 2 : pairs(rope);
        int trained = config.size(TRAINED, rope.size(TRAINED, positions));
        IntToDoubleFunction plain = pair -> Math.pow(theta, -(double) pair / pairs);
        Rope result = switch (type) {
            case "longrope" -> longRope(rope, plain, pairs, trained);
            case PROPORTIONAL -> proportional(rope, plain, pairs, trained);
            default -> slowed(rope, type, theta, plain, trained);
        };
        if (family.has(Trait.MROPE)) {
            rope.ignore("mrope_section", "mrope_interleaved");
        }
        rope.ignore("type", "finetuned", "max_position_embeddings");
        if (rope.has("attn_factor")) {
            LOG.warn("{} sets attn_factor for its RoPE. Sluice ignores it, as transformers does.", config.model());
        }
        rope.refuseUnread(key -> true);
        return result;
    }

    private int pairs(Config rope) {
        double share = rope.number(PARTIAL, config.number(PARTIAL, 1));
        for (Config place : List.of(config, rope)) {
            place.check(PARTIAL, place.number(PARTIAL, 1) == 1 || (config.knows(PARTIAL) && share <= 1));
        }
        int entries = (int) (headSize * share);
        config.check(PARTIAL, entries > 0 && entries % 2 == 0);
        return entries / 2;
    }

    private String type(Config rope) {
        String key = rope.has("rope_type") ? "rope_type" : "type";
        String type = rope.text(key, "default");
        boolean longRope = family.has(Trait.LONG_ROPE);
        Set<String> scalings = longRope ? Set.of("longrope", "su", "yarn") : Set.of("linear", "llama3", "yarn");
        rope.check(
                key,
                type.equals("default")
                        || scalings.contains(type)
                        || (type.equals(PROPORTIONAL) && family.has(Trait.PROPORTIONAL_ROPE)));
        return longRope && scalings.contains(type) ? "longrope" : type;
    }

    private Rope slowed(Config rope, String type, double theta, IntToDoubleFunction plain, int trained) {
        double factor = type.equals("default") ? 1 : rope.number("factor");
        IntToDoubleFunction slowed = switch (type) {
            case "llama3" -> llama3(rope, plain, trained);
            case "yarn" -> yarn(rope, theta, 2 * pairs(rope), trained);
            default -> pair -> 1;
        };
        float[] frequencies = new float[pairs(rope)];
        for (int pair = 0; pair < frequencies.length; pair++) {
            double share = Math.max(0, Math.min(1, slowed.applyAsDouble(pair)));
            frequencies[pair] = (float) (plain.applyAsDouble(pair) * (1 - share + share / factor));
        }
        return new Rope(
                frequencies,
                type.equals("yarn") ? yarnGain(rope, factor) : 1,
                type.equals("yarn") ? Math.max(positions, (int) (trained * factor)) : positions,
                trained,
                frequencies,
                config.knows("llama_4_scaling_beta")
                        ? rope.get("llama_4_scaling_beta").asDouble()
                        : 0);
    }

    /** The pairs span the whole head, but only the fastest share of them rotates. */
    private Rope proportional(Config rope, IntToDoubleFunction plain, int pairs, int trained) {
        double share = rope.number(PARTIAL, 1);
        rope.check(PARTIAL, share <= 1);
        double factor = rope.number("factor", 1);
        float[] frequencies = new float[pairs];
        for (int pair = 0; pair < (int) (share * pairs); pair++) {
            frequencies[pair] = (float) (plain.applyAsDouble(pair) / factor);
        }
        return new Rope(frequencies, 1, positions, trained, frequencies, 0);
    }

    private Rope longRope(Config rope, IntToDoubleFunction plain, int pairs, int trained) {
        double factor = rope.number("factor", (double) positions / trained);
        double gain = rope.number("attention_factor", Math.sqrt(1 + Math.log(Math.max(1, factor)) / Math.log(trained)));
        return new Rope(
                divided(rope, "short_factor", plain, pairs),
                gain,
                positions,
                trained,
                divided(rope, "long_factor", plain, pairs),
                0);
    }

    private static float[] divided(Config rope, String key, IntToDoubleFunction plain, int pairs) {
        JsonNode factors = rope.get(key);
        float[] frequencies = new float[pairs];
        for (int pair = 0; pair < pairs; pair++) {
            rope.check(key, factors.size() == pairs && factors.path(pair).asDouble() > 0);
            frequencies[pair] =
                    (float) (plain.applyAsDouble(pair) / factors.path(pair).asDouble());
        }
        return frequencies;
    }

    /** The share falls linearly with the turns that a pair makes in the trained context. */
    private static IntToDoubleFunction llama3(Config rope, IntToDoubleFunction plain, int trained) {
        double low = rope.number("low_freq_factor");
        double high = rope.number("high_freq_factor");
        return pair -> (high - trained * plain.applyAsDouble(pair) / (2 * Math.PI)) / (high - low);
    }

    /** The share rises linearly from the pair that makes beta_fast turns in the trained context to that which makes beta_slow. */
    private static IntToDoubleFunction yarn(Config rope, double theta, int rotated, int trained) {
        double pairsPerLog = rotated / (2 * Math.log(theta));
        double fast = pairsPerLog * Math.log(trained / (2 * Math.PI * rope.number("beta_fast", 32)));
        double slow = pairsPerLog * Math.log(trained / (2 * Math.PI * rope.number("beta_slow", 1)));
        boolean whole = rope.flag("truncate", true);
        double first = Math.max(0, whole ? Math.floor(fast) : fast);
        double last = Math.min(rotated - 1, whole ? Math.ceil(slow) : slow);
        return pair -> (pair - first) / (last == first ? 0.001 : last - first);
    }

    private static double yarnGain(Config rope, double factor) {
        double slope = 0.1 * Math.log(Math.max(1, factor));
        double above = rope.get("mscale").asDouble();
        double below = rope.get("mscale_all_dim").asDouble();
        return rope.number(
                "attention_factor", above != 0 && below != 0 ? (1 + slope * above) / (1 + slope * below) : 1 + slope);
    }
}
