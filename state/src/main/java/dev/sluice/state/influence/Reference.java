package dev.sluice.state.influence;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Vectors;
import java.util.List;

/**
 * What all scores are relative to.
 *
 * @param recipe the model, template, projection and limits, as the text of a JSON object
 * @param adapter the warm-up's LoRA weights: for each block, A [rank, in] and then B [out, rank]. Empty with no warm-up
 * @param preconditioner (G + lambda I)^-1
 * @param sample shifts of the rows that it was made from, which set each target's automatic N and its baseline for drift
 */
public record Reference(
        String recipe,
        int adapterRank,
        double adapterAlpha,
        float[] adapter,
        BlockMatrix preconditioner,
        List<Shift> sample) {
    public Reference withSample(List<Shift> shifts) {
        return new Reference(recipe, adapterRank, adapterAlpha, adapter, preconditioner, shifts);
    }

    /** Identifies this reference. It hashes every weight, so keep the result. */
    public String fingerprint() {
        return Hashing.sha256()
                .newHasher()
                .putString(recipe, UTF_8)
                .putInt(adapterRank)
                .putDouble(adapterAlpha)
                .putBytes(Vectors.toFloat32(adapter))
                .putBytes(Vectors.toFloat32(preconditioner.values()))
                .hash()
                .toString()
                .substring(0, 16);
    }
}
