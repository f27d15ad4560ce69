package dev.sluice.scorer.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the one decoder needs to know of a model. {@link ArchitectureReader} reads it from a {@code config.json}.
 *
 * @param stack the layers, from the first
 * @param rope that of the layers that see the whole row; null where positions are learned
 * @param activation a name that the operation {@code activate} knows
 * @param biased the linear layers that have a bias
 * @param root what precedes the layout's names in most checkpoints
 * @param perLayer null for a model that has no per-layer embeddings
 */
public record Architecture(
        int vocabulary,
        int context,
        int width,
        List<Layer> stack,
        @Nullable Rope rope,
        double normEpsilon,
        String activation,
        boolean tied,
        Set<String> biased,
        String root,
        Layout layout,
        Scales scales,
        @Nullable PerLayerEmbeddings perLayer) {

    /**
     * A mixer, and then an MLP.
     *
     * @param hidden the inner width of a dense MLP
     * @param experts null where the MLP is dense
     */
    record Layer(Mixer mixer, int hidden, @Nullable Experts experts) {}

    /**
     * What multiplies the embeddings, each layer's additions to the residual stream, and the logits.
     *
     * @param logitCap the soft cap on the logits; 0 for none
     * @param byLayer whether the checkpoint has a scalar that multiplies each layer's output
     */
    record Scales(double embeddings, double residual, double logits, double logitCap, boolean byLayer) {}

    /**
     * A mixture of experts, which takes the MLP's place. Gradients pass through it, but it has no blocks.
     *
     * @param chosen the experts that one token goes through
     * @param normalised whether their shares are scaled to add up to 1
     */
    record Experts(int count, int chosen, int hidden, boolean normalised) {}

    /** Reads a {@code config.json}, refusing what the decoder would get wrong. */
    public static Architecture of(String model, JsonNode config) {
        return ArchitectureReader.read(new Config(model, config));
    }

    public int layers() {
        return stack.size();
    }

    /** Those of each layer that has them. */
    Stream<Experts> experts() {
        return stack.stream().map(Layer::experts).filter(Objects::nonNull);
    }

    /** Every linear layer but the experts' and their routers', in the order of the gradient's blocks. {@code start} starts each name. */
    List<Block> blocks(String start) {
        List<LinearShape> shapes = new ArrayList<>();
        if (perLayer != null) {
            shapes.add(perLayer.projection(width).under(start));
        }
        for (int i = 0; i < layers(); i++) {
            String prefix = start + layout.layer(i);
            linears(stack.get(i)).forEach(shape -> shapes.add(shape.under(prefix)));
        }
        List<Block> blocks = new ArrayList<>();
        shapes.forEach(shape -> blocks.add(new Block(blocks.size(), shape.name(), shape.in(), shape.out())));
        return blocks;
    }

    /** The blocks under the names that transformers gives them in memory. */
    public List<Block> blocks() {
        return blocks(root);
    }

    /** One layer's blocks, in the order that a token meets them. */
    List<LinearShape> linears(Layer layer) {
        List<LinearShape> shapes = new ArrayList<>(layer.mixer().inputs(layout, width));
        shapes.add(layer.mixer().output(layout, width));
        if (layer.experts() == null) {
            int inner = layout.fusedGate() ? 2 * layer.hidden() : layer.hidden();
            layout.mlpIn().forEach(name -> shapes.add(new LinearShape(name, width, inner)));
            shapes.add(new LinearShape(layout.mlpOut(), layer.hidden(), width));
        }
        if (perLayer != null) {
            shapes.addAll(perLayer.linears(width));
        }
        return shapes;
    }

    /** Whether the tensor belongs to a module that the model does not read. {@code start} starts the model's names. */
    boolean isUnused(String start, String tensor) {
        return IntStream.range(0, layers())
                .anyMatch(i -> stack.get(i).mixer().unused().stream()
                        .anyMatch(module -> tensor.startsWith(start + layout.layer(i) + module + ".")));
    }

    /** The entries of all the linear layers, with the experts. */
    long linearParameters() {
        return blockEntries()
                + experts()
                        .mapToLong(experts -> (3L * experts.hidden() + 1) * width * experts.count())
                        .sum();
    }

    /** The floating-point operations of the blocks and the logits for one row's gradient, forward and backward. */
    public double operations(int tokens, int replyTokens) {
        Layer last = stack.get(layers() - 1);
        // The first layer's input needs no gradient. Past its mixer, the last layer sees only the replies.
        long firstIn = entries(stack.get(0).mixer().inputs(layout, width));
        long lastOut = entries(linears(last)) - entries(last.mixer().inputs(layout, width));
        return (4.0 * (blockEntries() - lastOut) - 2.0 * firstIn) * tokens
                + 4.0 * (lastOut + (long) vocabulary * width) * replyTokens;
    }

    private long blockEntries() {
        return blocks().stream()
                .mapToLong(block -> (long) block.in() * block.out())
                .sum();
    }

    private static long entries(List<LinearShape> shapes) {
        return shapes.stream().mapToLong(LinearShape::entries).sum();
    }
}
