package dev.sluice.scorer.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the one decoder needs to know of a model. {@link ArchitectureReader} reads it from a {@code config.json}.
 *
 * @param activation the name of an operation
 * @param biased the linear layers that have a bias
 * @param root what precedes the layout's names in most checkpoints
 * @param experts null where every MLP is dense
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
        String root,
        Layout layout,
        Scales scales,
        @Nullable Experts experts) {

    /**
     * How tokens attend.
     *
     * @param keyHeads the heads of the keys and values, each shared by a group of query heads
     * @param normed whether the queries and keys are normalised
     * @param rope null where positions are learned
     * @param windows for each layer, how many tokens one token sees, itself included
     * @param normedWhole whether that norm takes all of a token's heads together, and not each alone
     * @param localRope takes the place of {@code rope} in the layers that have a window
     * @param unrotated the layers that have no positions
     * @param scale multiplies the scores
     * @param cap the soft cap on the scores; 0 for none
     */
    public record Attention(
            int heads,
            int keyHeads,
            int headSize,
            boolean normed,
            @Nullable Rope rope,
            List<Integer> windows,
            boolean normedWhole,
            @Nullable Rope localRope,
            Set<Integer> unrotated,
            double scale,
            double cap) {
        static final int NO_WINDOW = Integer.MAX_VALUE;

        @Nullable
        Rope ropeOf(int layer) {
            if (unrotated.contains(layer)) {
                return null;
            }
            return windows.get(layer) == NO_WINDOW ? rope : localRope;
        }

        int queryWidth() {
            return heads * headSize;
        }

        int keyWidth() {
            return keyHeads * headSize;
        }
    }

    /**
     * What multiplies the embeddings, each layer's additions to the residual stream, and the logits.
     *
     * @param logitCap the soft cap on the logits; 0 for none
     */
    public record Scales(double embeddings, double residual, double logits, double logitCap) {}

    /**
     * A mixture of experts, which takes the MLP's place in some layers. Gradients pass through it, but it has no blocks.
     *
     * @param chosen the experts that one token goes through
     * @param normalised whether their shares are scaled to add up to 1
     */
    public record Experts(int count, int chosen, int hidden, boolean normalised, Set<Integer> layers) {}

    /** Reads a {@code config.json}, refusing what the decoder would get wrong. */
    public static Architecture of(String model, JsonNode config) {
        return ArchitectureReader.read(new Config(model, config));
    }

    boolean isSwiGlu() {
        return layout.gated() && activation.equals("silu");
    }

    /** Null if the layer's MLP is dense. */
    @Nullable
    Experts expertsOf(int layer) {
        return experts != null && experts.layers().contains(layer) ? experts : null;
    }

    /** Every linear layer but the experts' and their routers', in the order of the gradient's blocks. {@code start} starts each name. */
    List<Block> blocks(String start) {
        int queries = attention.queryWidth();
        int keys = attention.keyWidth();
        int[] attentionOuts =
                layout.attentionIn().size() == 1 ? new int[] {queries + 2 * keys} : new int[] {queries, keys, keys};
        List<Block> blocks = new ArrayList<>();
        for (int i = 0; i < layers; i++) {
            String layer = start + layout.layer() + i + ".";
            for (int j = 0; j < attentionOuts.length; j++) {
                blocks.add(new Block(blocks.size(), layer + layout.attentionIn().get(j), width, attentionOuts[j]));
            }
            blocks.add(new Block(blocks.size(), layer + layout.attentionOut(), queries, width));
            if (expertsOf(i) == null) {
                for (String name : layout.mlpIn()) {
                    blocks.add(new Block(blocks.size(), layer + name, width, layout.fusedGate() ? 2 * hidden : hidden));
                }
                blocks.add(new Block(blocks.size(), layer + layout.mlpOut(), hidden, width));
            }
        }
        return blocks;
    }

    /** The blocks under the names that transformers gives them in memory. */
    public List<Block> blocks() {
        return blocks(root);
    }

    /** The entries of all the linear layers, with the experts. */
    long linearParameters() {
        long mixtures = experts == null
                ? 0
                : (3L * experts.hidden() + 1)
                        * width
                        * experts.count()
                        * experts.layers().size();
        return mixtures
                + blocks().stream()
                        .mapToLong(block -> (long) block.in() * block.out())
                        .sum();
    }
}
