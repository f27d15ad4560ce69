package dev.sluice.scorer.model;

import dev.sluice.scorer.torch.Precision;
import java.util.List;
import java.util.stream.LongStream;

/**
 * The bytes that a model needs at its peak, from its shape alone. With d = blocks x k^2:
 *
 * <pre>
 * device = weights + each worker's batch + G and each target's H_f (d k^2 floats each)
 * heap   = copies of G and of the adapter + each H_f + a target's draws (3 k^2 d) + the shifts that are held (d each)
 * </pre>
 *
 * A batch needs what its tokens keep for the backward pass, and a chunk of logits. A recomputed row needs each layer's
 * input, and then either the logits or the work of one layer.
 *
 * @param rank the adapter's; 0 with none
 * @param rows the shifts to select from
 */
public record Footprint(
        Architecture architecture, Placement placement, int k, int rank, boolean trains, long rows, int targets) {
    /** The most of the heap that selection fills with shifts. It reads the rest from disk when it needs them. */
    public static final long SHIFT_BYTES = Runtime.getRuntime().maxMemory() / 4;

    /** The JVM, libtorch, OpenBLAS and the tokenizer. */
    private static final long RUNTIME = 700_000_000;

    /** An allowance for what the allocator holds beyond the activations' own bytes. */
    private static final double SLACK = 1.25;

    /** A curvature matrix or an adapter is also encoded, decoded and hashed. */
    private static final int COPIES = 4;

    /** A layer at work also holds its intermediate results, and then their gradients. */
    private static final int WORKING_COPIES = 2;

    /** A gated MLP keeps the gate before and after its activation, and what it gates. */
    private static final long GATE_ARRAYS = 3;

    public long weights() {
        boolean shared = architecture.tied() && !Weights.centresOutput(architecture, placement.precision());
        return (architecture.linearParameters() + embeddings(shared) + (sides() + offDiagonal()) * k) * entryBytes();
    }

    /** The lines of zeros in the P_out of joined blocks, which is block-diagonal. */
    private long offDiagonal() {
        return architecture.stack().stream()
                .mapToLong(layer -> {
                    List<LinearShape> inputs = layer.mixer().inputs(architecture.layout(), architecture.width());
                    long mixer = (inputs.size() - 1L)
                            * inputs.stream().mapToLong(LinearShape::out).sum();
                    return mixer + (architecture.layout().mlpIn().size() - 1L) * 2 * layer.hidden();
                })
                .sum();
    }

    /** The entries of the tables of embeddings and of the matrix that gives the logits, which may be one of them. */
    private long embeddings(boolean tied) {
        PerLayerEmbeddings perLayer = architecture.perLayer();
        return (tied ? 1L : 2L) * architecture.vocabulary() * architecture.width()
                + (perLayer == null ? 0 : (long) perLayer.vocabulary() * perLayer.totalSize());
    }

    public long batches() {
        int longestKept = Math.min(placement.longestRow(), placement.keptTokens());
        long kept = (long) (SLACK * layerBytes(longestKept).sum() * placement.tokensAtOnce())
                + logits(placement.keptTokens(), placement.keptTokens())
                + (placement.workers() - 1) * logits(placement.batchTokens(), placement.batchTokens());
        return placement.recomputes() ? Math.max(kept, placement.workers() * recomputedRow()) : kept;
    }

    private long recomputedRow() {
        int tokens = placement.longestRow();
        // Beside the inputs: the reply states, the loss's gradient there, and the gradient between two layers.
        long inputs = ((architecture.layers() + 3L) * architecture.width() + shared()) * Float.BYTES * tokens;
        long probes = 2L * k * architecture.blocks().size() * entryBytes() * tokens;
        long layer = (long) (SLACK * WORKING_COPIES * layerBytes(tokens).max().orElseThrow() * tokens);
        return inputs + probes + Math.max(layer, logits(tokens, 0));
    }

    /** The floats of a token that layers hand on to later ones, with their gradients on both sides of a layer. */
    private long shared() {
        PerLayerEmbeddings perLayer = architecture.perLayer();
        long keysAndValues = architecture.stack().stream()
                .mapToLong(layer -> layer.mixer().sharedFloats())
                .sum();
        // The first layer makes the inputs of them all, in several steps of their whole size.
        return 3 * keysAndValues + (perLayer == null ? 0 : 8L * perLayer.totalSize());
    }

    /** For each layer, what one token of a row of that length keeps for the backward pass. */
    private LongStream layerBytes(int rowTokens) {
        int width = architecture.width();
        PerLayerEmbeddings perLayer = architecture.perLayer();
        // In fp32: the input of each norm, and what the per-layer embeddings and the mixer keep.
        long exact = (long) architecture.layout().norms().size() * width
                + (perLayer == null ? 0 : perLayer.keptFloats(width));
        return architecture.stack().stream()
                .mapToLong(layer -> Float.BYTES * (exact + layer.mixer().keptFloats(rowTokens))
                        + entryBytes() * (mlp(layer) + linears(layer)));
    }

    /** Each linear layer keeps its probe, and in training its input too. */
    private long linears(Architecture.Layer layer) {
        long inputs = (architecture.perLayer() == null ? 3L : 4L) * architecture.width() + layer.hidden();
        return 3L * k * architecture.linears(layer).size() + (trains ? inputs : 0);
    }

    private long mlp(Architecture.Layer layer) {
        Architecture.Experts experts = layer.experts();
        if (experts != null) {
            return experts.chosen() * (GATE_ARRAYS * experts.hidden() + architecture.width());
        }
        return (architecture.layout().gated() ? GATE_ARRAYS : 1) * layer.hidden();
    }

    /** {@code keptTokens} is 0 for a recomputed row. */
    private long logits(int tokens, int keptTokens) {
        int copies = architecture.scales().logitCap() > 0 ? 3 : 2;
        return Math.min(
                        LossHead.chunkLogits(architecture.vocabulary(), keptTokens),
                        (long) tokens * architecture.vocabulary())
                * ((long) copies * Float.BYTES + entryBytes());
    }

    /** On each device. */
    public long device() {
        long optimiser = !trains ? 0 : (4 + 2L * placement.workers()) * adapter();
        return weights() + batches() + (1 + targets) * curvature() + optimiser;
    }

    /** In the Java heap. */
    public long heap() {
        return COPIES * (curvature() + adapter())
                + targets * curvature()
                + 3L * k * k * dimension() * Float.BYTES
                + Math.min(SHIFT_BYTES, rows * dimension() * 2);
    }

    /** In main memory, beside what the device holds. */
    public long host() {
        return RUNTIME + heap();
    }

    /** The reference, each target's H_f, and each row's shift in bf16. */
    public long cache() {
        return (1 + targets) * curvature() + adapter() + rows * dimension() * 2;
    }

    /** The checkpoint, if it stores each entry in that many bytes. */
    public long checkpoint(int storedBytes) {
        return (architecture.linearParameters() + embeddings(architecture.tied())) * storedBytes;
    }

    /** One block-diagonal matrix. */
    public long curvature() {
        return dimension() * k * k * Float.BYTES;
    }

    private long adapter() {
        return sides() * rank * Float.BYTES;
    }

    private long dimension() {
        return (long) architecture.blocks().size() * k * k;
    }

    private long sides() {
        return architecture.blocks().stream()
                .mapToLong(block -> (long) block.in() + block.out())
                .sum();
    }

    private long entryBytes() {
        return placement.precision() == Precision.BF16 ? 2 : Float.BYTES;
    }
}
