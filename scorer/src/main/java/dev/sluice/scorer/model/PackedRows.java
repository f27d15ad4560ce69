package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A batch's rows as the mixers see them: where each lies, its positions, and what is kept of it while it is decoded. */
final class PackedRows {
    private final Batch batch;
    private final RopeTables rope;
    private final @Nullable KvCache cache;
    private final @Nullable Padding padding;

    /** {@link PaddedRows} on the device. */
    private record Padding(int length, NDArray tokens, NDArray places) {}

    PackedRows(Batch batch, Scope scope, @Nullable KvCache cache) {
        this.batch = batch;
        this.cache = cache;
        rope = new RopeTables(batch, scope);
        padding = PaddedRows.of(batch)
                .map(rows -> new Padding(rows.length(), scope.upload(rows.tokens()), scope.upload(rows.places())))
                .orElse(null);
    }

    Batch batch() {
        return batch;
    }

    RopeTables rope() {
        return rope;
    }

    Optional<KvCache> cache() {
        return Optional.ofNullable(cache);
    }

    /** Has each token attend within its own row. */
    NDArray attend(Scope step, SelfAttention attention, NDArray queries, NDArray keys, NDArray values) {
        if (cache != null && batch.continues()) {
            return cache.attend(step, attention, queries, batch);
        }
        if (padding != null && padding.length() <= attention.window() && attention.cap() == 0) {
            return step.op(
                    "attend_padded",
                    queries,
                    keys,
                    values,
                    padding.tokens(),
                    padding.places(),
                    padding.length(),
                    attention.heads().size(),
                    attention.scale());
        }
        return step.op(
                "attend",
                queries,
                keys,
                values,
                batch.lengths,
                batch.shared,
                attention.heads().size(),
                attention.window(),
                attention.scale(),
                attention.cap());
    }
}
