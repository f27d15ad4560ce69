package dev.sluice.scorer.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the one decoder needs to know of a model. {@link Family} reads it from a {@code config.json}.
 *
 * @param activation the name of an operation
 * @param biased the linear layers that have a bias
 */
public record Architecture(
        int vocabulary,
        int context,
        int width,
        int hidden,
        int layers,
        Attention attention,
        double normEpsilon,
        String activation,
        boolean tied,
        Set<String> biased,
        Layout layout) {

    /**
     * How tokens attend.
     *
     * @param keyHeads the heads of the keys and values, each shared by a group of query heads
     * @param normed whether each head's queries and keys are normalised
     * @param rope null where positions are learned
     * @param windows for each layer, how many tokens one token sees, itself included
     */
    public record Attention(
            int heads,
            int keyHeads,
            int headSize,
            boolean normed,
            @Nullable Rope rope,
            List<Integer> windows) {
        int queryWidth() {
            return heads * headSize;
        }

        int keyWidth() {
            return keyHeads * headSize;
        }
    }

    /** Reads a {@code config.json}, refusing what the decoder would get wrong. */
    public static Architecture of(String model, JsonNode config) {
        return Family.describe(new Config(model, config));
    }

    /** Every linear layer, in the order of the gradient's blocks. {@code root} starts each name. */
    List<Block> blocks(String root) {
        int queries = attention.queryWidth();
        int keys = attention.keyWidth();
        int[] attentionOuts =
                layout.attentionIn().size() == 1 ? new int[] {queries + 2 * keys} : new int[] {queries, keys, keys};
        List<Block> blocks = new ArrayList<>();
        for (int i = 0; i < layers; i++) {
            String layer = root + layout.layer() + i + ".";
            for (int j = 0; j < attentionOuts.length; j++) {
                blocks.add(new Block(blocks.size(), layer + layout.attentionIn().get(j), width, attentionOuts[j]));
            }
            blocks.add(new Block(blocks.size(), layer + layout.attentionOut(), queries, width));
            for (String name : layout.mlpIn()) {
                blocks.add(new Block(blocks.size(), layer + name, width, hidden));
            }
            blocks.add(new Block(blocks.size(), layer + layout.mlpOut(), hidden, width));
        }
        return blocks;
    }

    /** The blocks under the names that transformers gives them in memory. */
    public List<Block> blocks() {
        return blocks(layout.root());
    }

    /** The entries of all the linear layers. */
    long linearParameters() {
        return blocks().stream()
                .mapToLong(block -> (long) block.in() * block.out())
                .sum();
    }
}
