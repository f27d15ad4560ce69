package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Gemma 4's per-layer embeddings (PLE). A token has an input e for each layer, made from a second table of embeddings
 * and from a projection of its first embedding. After its MLP, a layer adds norm(W_out (act(W_gate x) e)) to x.
 *
 * @param size of one layer's input
 */
record PerLayerEmbeddings(int vocabulary, int size, int layers) {
    /** The name under which the first layer hands on the inputs of them all. */
    static final String INPUTS = "per-layer inputs";

    private static final String TABLE = "embed_tokens_per_layer.weight";
    private static final String PROJECTION = "per_layer_model_projection";
    private static final String PROJECTION_NORM = "per_layer_projection_norm";
    private static final String GATE = "per_layer_input_gate";
    private static final String OUT = "per_layer_projection";
    private static final String OUT_NORM = "post_per_layer_input_norm";

    /** Null for a model that has none. */
    static @Nullable PerLayerEmbeddings read(Config config, int layers) {
        if (!config.knows("hidden_size_per_layer_input")) {
            return null;
        }
        int size = config.count("hidden_size_per_layer_input");
        if (size == 0) {
            config.ignore("vocab_size_per_layer_input");
            return null;
        }
        int vocabulary = config.size("vocab_size_per_layer_input");
        config.check("vocab_size_per_layer_input", vocabulary >= config.size("vocab_size"));
        return new PerLayerEmbeddings(vocabulary, size, layers);
    }

    /** Of the inputs of all the layers together. */
    int totalSize() {
        return layers * size;
    }

    /** The linear layer that comes before all the layers. */
    LinearShape projection(int width) {
        return new LinearShape(PROJECTION, width, totalSize());
    }

    /** Those in each layer. */
    List<LinearShape> linears(int width) {
        return List.of(new LinearShape(GATE, width, size), new LinearShape(OUT, size, width));
    }

    /** The shapes of the other tensors, by their names within the model. */
    Map<String, long[]> tensors(Layout layout, int width) {
        Map<String, long[]> shapes = new HashMap<>();
        shapes.put(TABLE, new long[] {vocabulary, totalSize()});
        shapes.put(PROJECTION_NORM + ".weight", new long[] {size});
        for (int layer = 0; layer < layers; layer++) {
            shapes.put(layout.layer(layer) + OUT_NORM + ".weight", new long[] {width});
        }
        return shapes;
    }

    /** How many floats one token keeps in one layer for the backward pass, with that layer's share of the inputs. */
    long keptFloats(int width) {
        return width + 6L * size;
    }

    Loaded load(TensorLoader model) {
        List<Gate> gates = IntStream.range(0, layers)
                .mapToObj(model::layer)
                .map(layer -> new Gate(layer.linear(GATE), layer.linear(OUT), layer.norm(OUT_NORM)))
                .toList();
        return new Loaded(
                size,
                model.architecture().activation(),
                model.matrix(TABLE),
                model.linear(PROJECTION),
                model.norm(PROJECTION_NORM),
                gates);
    }

    record Gate(Linear in, Linear out, Norm norm) {}

    /** The tensors on a device. */
    record Loaded(int size, String activation, NDArray table, Linear projection, Norm norm, List<Gate> gates) {
        /** The inputs of all the layers, side by side: [tokens, layers x size]. */
        NDArray inputs(Scope step, LinearRule rule, long[] ids, NDArray embeddings) {
            NDArray projected = step.op(
                    "scale",
                    step.op("apply_linear", embeddings, rule.of(projection)),
                    1 / Math.sqrt(projection.blocks().get(0).in()));
            NDArray lookedUp = step.op("embed", table, step.upload(ids), Math.sqrt(size));
            return step.op("scale", step.op("add", norm.apply(step, projected), lookedUp), Math.sqrt(0.5));
        }

        NDArray inputOf(Scope step, int layer, NDArray inputs) {
            return step.op("columns", inputs, layer * size, size);
        }

        /** What the layer adds to x. */
        NDArray update(Scope step, LinearRule rule, int layer, NDArray x, NDArray input) {
            Gate gate = gates.get(layer);
            NDArray opened = step.op("activate", step.op("apply_linear", x, rule.of(gate.in())), activation);
            return gate.norm()
                    .apply(step, step.op("apply_linear", step.op("multiply", opened, input), rule.of(gate.out())));
        }
    }
}
