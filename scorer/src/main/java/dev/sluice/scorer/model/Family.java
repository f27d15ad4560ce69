package dev.sluice.scorer.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.io.Resources;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Locale;
import java.util.Set;

/**
 * The model families, by {@code model_type}. Each is a layout, some traits that its configs do not mention, and an
 * entry in {@code families.json}. The entry lists the settings that the family has, each with the value that
 * transformers takes where a config leaves it out.
 */
@SuppressWarnings("ImmutableEnumChecker") // A layout and the traits are made of immutable collections.
enum Family {
    GPT2("GPT2", Layout.GPT2),
    LLAMA("Llama", Layout.LLAMA),
    MISTRAL("Mistral", Layout.LLAMA),
    MINISTRAL("Mi(ni)?stral", Layout.LLAMA),
    MINISTRAL3("Ministral3", Layout.LLAMA),
    QWEN2("Qwen2", Layout.LLAMA, Trait.QKV_BIAS),
    QWEN3("Qwen3", Layout.LLAMA, Trait.HEAD_NORM),
    QWEN3_MOE("Qwen3Moe", Layout.LLAMA, Trait.HEAD_NORM),
    QWEN3_5_TEXT("Qwen3_5(Text)?", Layout.QWEN3_5, Trait.HEAD_NORM, Trait.MROPE),
    GEMMA2("Gemma2", Layout.GEMMA, Trait.SCALED_EMBEDDINGS),
    GEMMA3_TEXT("Gemma3(Text)?", Layout.GEMMA, Trait.SCALED_EMBEDDINGS, Trait.HEAD_NORM, Trait.LOCAL_ROPE),
    GEMMA4_TEXT("Gemma4(Text)?", Layout.GEMMA4, Trait.ofGemma4()),
    GEMMA4_UNIFIED_TEXT("Gemma4Unified(Text)?", Layout.GEMMA4, Trait.ofGemma4()),
    PHI3("Phi3", Layout.PHI, Trait.LONG_ROPE, Trait.SHIPS_CODE),
    OLMO2("Olmo2", Layout.OLMO, Trait.TOKEN_NORM),
    OLMO3("Olmo3", Layout.OLMO, Trait.TOKEN_NORM, Trait.LOCAL_ROPE),
    SMOLLM3("SmolLM3", Layout.LLAMA),
    GRANITE("Granite", Layout.LLAMA);

    enum Trait {
        /** The queries, keys and values always have a bias. */
        QKV_BIAS,
        /** Queries and keys are normalised a head at a time. */
        HEAD_NORM,
        /** They are normalised with all of a token's heads together. */
        TOKEN_NORM,
        /** Values are normalised a head at a time. */
        VALUE_NORM,
        /** Attention's scores are not divided by the root of the head size. */
        UNSCALED_SCORES,
        /** The checkpoint has a scalar that multiplies each layer's output. */
        LAYER_SCALAR,
        /** transformers gives the last layer full attention, whatever the config says. */
        ENDS_FULL,
        /** RoPE has sections for an image's time, height and width. A text's positions are the same in all three. */
        MROPE,
        /** RoPE may be of the type {@code proportional}. */
        PROPORTIONAL_ROPE,
        /** Embeddings are multiplied by the root of the width. */
        SCALED_EMBEDDINGS,
        /** Layers with a sliding window have a RoPE of their own. */
        LOCAL_ROPE,
        /** Its only RoPE scaling is LongRoPE, which older configs call su or yarn. */
        LONG_ROPE,
        /** Its checkpoints name, in auto_map, a copy of the code that transformers has. */
        SHIPS_CODE;

        private static Trait[] ofGemma4() {
            return new Trait[] {
                SCALED_EMBEDDINGS,
                HEAD_NORM,
                VALUE_NORM,
                UNSCALED_SCORES,
                LAYER_SCALAR,
                ENDS_FULL,
                LOCAL_ROPE,
                PROPORTIONAL_ROPE
            };
        }
    }

    private final String classPrefix;
    private final Layout layout;
    private final Set<Trait> traits;

    Family(String classPrefix, Layout layout, Trait... traits) {
        this.classPrefix = classPrefix;
        this.layout = layout;
        this.traits = Set.of(traits);
    }

    static Family of(Config config) {
        String type = config.text("model_type", "unnamed");
        return Arrays.stream(values())
                .filter(family -> family.toString().equals(type))
                .findFirst()
                .orElseThrow(() -> new InputException(
                        ("%s has the architecture '%s', which Sluice cannot run. A smaller model that it can"
                                        + " run may choose the rows for it: give that as --model. The architectures are %s.")
                                .formatted(config.model(), type, Arrays.toString(values()))));
    }

    Layout layout() {
        return layout;
    }

    boolean has(Trait trait) {
        return traits.contains(trait);
    }

    /** Whether this names one of transformers' classes for the family's language model. */
    boolean isClass(String name) {
        return name.matches("(?i)" + classPrefix + "(ForCausalLM|LMHeadModel|Model)");
    }

    JsonNode settings() {
        try {
            return Json.parse(Resources.toString(Resources.getResource(Family.class, "families.json"), UTF_8))
                    .required(toString());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
