package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import com.google.common.primitives.Longs;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A batch's rows as the mixers see them: where each lies, its positions, and what is kept of it while it is decoded. */
final class PackedRows {
    private final Batch batch;
    private final RopeTables rope;
    private final @Nullable KvCache cache;
    private final @Nullable Padding padding;

    /** Where each row starts, and the last one ends; null if FlashAttention cannot take this batch. */
    private final @Nullable NDArray offsets;

    /** {@link PaddedRows} on the device. */
    private record Padding(int length, NDArray tokens, NDArray places) {}

    PackedRows(Pass pass, @Nullable KvCache cache) {
        this.cache = cache;
        batch = pass.batch();
        Scope scope = pass.scope();
        // Rows of one token take another path through FlashAttention, which is meant for decoding.
        boolean flash = pass.weights().flash && !batch.sharesPrompts() && Longs.max(batch.lengths) > 1;
        offsets = flash ? scope.upload(offsets(batch.lengths)) : null;
        rope = new RopeTables(batch, scope, flash ? Precision.BF16 : Precision.FP32);
        padding = PaddedRows.of(batch)
                .map(rows -> new Padding(rows.length(), scope.upload(rows.tokens()), scope.upload(rows.places())))
                .orElse(null);
    }

    private static int[] offsets(long[] lengths) {
        int[] offsets = new int[lengths.length + 1];
        for (int row = 0; row < lengths.length; row++) {
            offsets[row + 1] = offsets[row] + (int) lengths[row];
        }
        return offsets;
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
    NDArray attend(Scope step, SelfAttention attention, NDArray rotated, NDArray keys, NDArray values) {
        NDArray queries = rope.grow(step, attention, rotated);
        if (cache != null && batch.continues()) {
            return cache.attend(step, attention, queries, batch);
        }
        if (offsets != null && attention.suitsFlashAttention()) {
            return step.op(
                    "attend_flash",
                    queries,
                    keys,
                    values,
                    offsets,
                    Longs.max(batch.lengths),
                    attention.heads().size(),
                    attention.window(),
                    attention.scale());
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
