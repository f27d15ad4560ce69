package dev.sluice.scorer.model;

import dev.sluice.scorer.torch.Precision;

/**
 * The bytes that a model needs at its peak, from its shape alone. With d = blocks x k^2:
 *
 * <pre>
 * device = weights + tokens in flight x what a token keeps for the backward pass + a chunk of logits per worker
 * heap   = copies of the curvature (d k^2 floats) and of the adapter + G's draws (3 k^2 d) + the shifts that are held (d each)
 * </pre>
 *
 * @param rank the adapter's; 0 with none
 * @param rows the shifts to select from
 */
public record Footprint(Architecture architecture, Placement placement, int k, int rank, boolean trains, long rows) {
    /** The most of the heap that selection fills with shifts. It reads the rest from disk when it needs them. */
    public static final long SHIFT_BYTES = Runtime.getRuntime().maxMemory() / 4;

    /** The JVM, libtorch, OpenBLAS and the tokenizer. */
    private static final long RUNTIME = 700_000_000;

    /** An allowance for what the allocator holds beyond the activations' own bytes. */
    private static final double SLACK = 1.25;

    /** A curvature matrix or an adapter is also encoded, decoded and hashed. */
    private static final int COPIES = 4;

    public long weights() {
        // The matrix that gives the logits is a centred copy, even where it is tied to the embeddings.
        long embeddings = 2L * architecture.vocabulary() * architecture.width();
        return (architecture.linearParameters() + embeddings + sides() * k) * entryBytes();
    }

    public long batches() {
        Architecture.Attention attention = architecture.attention();
        // In fp32: the input of each norm, and attention's queries, keys, values and result.
        long exact = 2L * architecture.width()
                + 4L * attention.queryWidth()
                + (attention.normed() ? attention.queryWidth() + attention.keyWidth() : 0);
        long mlp = (architecture.layout().mlpIn().size() == 1 ? 1L : 3L) * architecture.hidden();
        long perToken = architecture.layers() * (Float.BYTES * exact + entryBytes() * mlp)
                + 3L * k * architecture.blocks().size() * entryBytes();
        long masks = Float.BYTES
                * (long) placement.longestRow()
                * attention.windows().stream()
                        .filter(window -> window < placement.longestRow())
                        .count();
        long logits = Math.min(LossHead.CHUNK_LOGITS, (long) placement.batchTokens() * architecture.vocabulary())
                * (2 * Float.BYTES + entryBytes());
        // Training also keeps the input of each linear layer.
        long inputs = !trains
                ? 0
                : architecture.layers() * (3L * architecture.width() + architecture.hidden()) * entryBytes();
        return (long) (SLACK * (perToken + masks + inputs) * placement.tokensAtOnce()) + placement.workers() * logits;
    }

    /** On each device. */
    public long device() {
        long optimiser = !trains ? 0 : (4 + 2L * placement.workers()) * adapter();
        return weights() + batches() + curvature() + optimiser;
    }

    /** In the Java heap. */
    public long heap() {
        return COPIES * (curvature() + adapter())
                + 3L * k * k * dimension() * Float.BYTES
                + Math.min(SHIFT_BYTES, rows * dimension() * 2);
    }

    /** In main memory, beside what the device holds. */
    public long host() {
        return RUNTIME + heap();
    }

    /** The reference, and each row's shift in bf16. */
    public long cache() {
        return curvature() + adapter() + rows * dimension() * 2;
    }

    /** The checkpoint, if it stores each entry in that many bytes. */
    public long checkpoint(int storedBytes) {
        long embeddings = (architecture.tied() ? 1L : 2L) * architecture.vocabulary() * architecture.width();
        return (architecture.linearParameters() + embeddings) * storedBytes;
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
