package dev.sluice.scorer.model;

import java.util.List;
import java.util.Set;
import java.util.function.IntToDoubleFunction;

/**
 * RoPE, rotary position embeddings: at position p, pair i of a head rotates by p f_i, where f_i = theta^(-2i / head size). To reach a
 * longer context, each kind of scaling slows a share s_i of each pair by a factor: f_i (1 - s_i + s_i / factor).
 *
 * @param gain multiplies the queries and the keys
 * @param context the most tokens that the positions are meant for
 */
public record Rope(float[] frequencies, double gain, int context) {
    /** transformers 4 writes {@code rope_theta} and {@code rope_scaling}; 5 puts both in {@code rope_parameters}. */
    static Rope of(Config config, int headSize, int positions) {
        config.ignore("rope_parameters");
        Config rope = config.child(config.has("rope_scaling") ? "rope_scaling" : "rope_parameters");
        for (Config place : List.of(config, rope)) {
            place.check("partial_rotary_factor", place.number("partial_rotary_factor", 1) == 1);
        }
        double theta = rope.number(
                "rope_theta",
                config.number("rope_theta", config.child("rope_parameters").number("rope_theta", 10_000)));
        String original = "original_max_position_embeddings";
        int trained = config.size(original, rope.size(original, positions));
        String typeKey = rope.has("rope_type") ? "rope_type" : "type";
        String type = rope.text(typeKey, "default");
        rope.check(typeKey, Set.of("default", "linear", "llama3", "yarn").contains(type));
        double factor = type.equals("default") ? 1 : rope.number("factor");
        IntToDoubleFunction plain = pair -> Math.pow(theta, -2.0 * pair / headSize);
        IntToDoubleFunction slowed = switch (type) {
            case "llama3" -> llama3(rope, plain, trained);
            case "yarn" -> yarn(rope, theta, headSize, trained);
            default -> pair -> 1;
        };
        double gain = type.equals("yarn") ? yarnGain(rope, factor) : 1;
        rope.ignore("type", "finetuned");
        rope.refuseUnread(key -> true);

        float[] frequencies = new float[headSize / 2];
        for (int pair = 0; pair < frequencies.length; pair++) {
            double share = Math.max(0, Math.min(1, slowed.applyAsDouble(pair)));
            frequencies[pair] = (float) (plain.applyAsDouble(pair) * (1 - share + share / factor));
        }
        return new Rope(
                frequencies, gain, type.equals("yarn") ? Math.max(positions, (int) (trained * factor)) : positions);
    }

    /** The share falls linearly with the turns that a pair makes in the trained context. */
    private static IntToDoubleFunction llama3(Config rope, IntToDoubleFunction plain, int trained) {
        double low = rope.number("low_freq_factor");
        double high = rope.number("high_freq_factor");
        return pair -> (high - trained * plain.applyAsDouble(pair) / (2 * Math.PI)) / (high - low);
    }

    /** The share rises linearly from the pair that makes beta_fast turns in the trained context to that which makes beta_slow. */
    private static IntToDoubleFunction yarn(Config rope, double theta, int headSize, int trained) {
        double pairsPerLog = headSize / (2 * Math.log(theta));
        double fast = pairsPerLog * Math.log(trained / (2 * Math.PI * rope.number("beta_fast", 32)));
        double slow = pairsPerLog * Math.log(trained / (2 * Math.PI * rope.number("beta_slow", 1)));
        boolean whole = rope.flag("truncate", true);
        double first = Math.max(0, whole ? Math.floor(fast) : fast);
        double last = Math.min(headSize - 1, whole ? Math.ceil(slow) : slow);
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
