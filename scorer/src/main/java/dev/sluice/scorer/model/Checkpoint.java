package dev.sluice.scorer.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import ai.djl.ndarray.NDArray;
import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.hub.Safetensors;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.state.InputException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;

/** A model's weights on disk. */
public final class Checkpoint {
    private static final Map<String, Integer> TYPES = Map.of("F16", 5, "F32", 6, "BF16", 15);
    private static final int CHUNK_BYTES = 8 << 20;
    private static final int SAMPLE_BYTES = 4096;

    private final String model;
    private final Map<String, Safetensors.Entry> entries;
    private final ByteBuffer chunk = ByteBuffer.allocateDirect(CHUNK_BYTES);

    public Checkpoint(ModelFiles files) {
        model = files.name();
        entries = Safetensors.index(files.require("model.safetensors"));
    }

    /** Tells checkpoints apart by the start and the middle of every tensor, since reading gigabytes would be slow. */
    public String digest() {
        Hasher hasher = Hashing.sha256().newHasher();
        ByteBuffer sample = ByteBuffer.allocate(SAMPLE_BYTES);
        entries.forEach((name, entry) -> hasher.putString(name, UTF_8)
                .putLong(entry.length())
                .putBytes(entry.read(0, sample))
                .putBytes(entry.read(entry.length() / 2, sample)));
        return hasher.hash().toString();
    }

    boolean has(String name) {
        return entries.containsKey(name);
    }

    /** Loads a tensor of the expected shape, a chunk at a time. */
    synchronized NDArray load(Scope scope, String name, Precision precision, long... shape) {
        Safetensors.Entry entry = entries.get(name);
        if (entry == null) {
            throw new InputException(
                    model + " lacks the tensor " + name + ". Check that its weights belong to its config.json.");
        }
        Integer type = TYPES.get(entry.dtype());
        if (type == null || !Arrays.equals(entry.shape(), shape)) {
            throw new InputException("%s holds %s as %s %s, but its config.json calls for floats of shape %s."
                    .formatted(model, name, entry.dtype(), Arrays.toString(entry.shape()), Arrays.toString(shape)));
        }
        int entryBytes = entry.dtype().equals("F32") ? 4 : 2;
        NDArray tensor = scope.op("allocate", scope.zeros(0), shape, precision.code());
        for (long start = 0; start < entry.length(); start += CHUNK_BYTES) {
            try (Scope step = scope.child()) {
                step.op("fill", tensor, start / entryBytes, step.upload(entry.read(start, chunk), entryBytes), type);
            }
        }
        return tensor;
    }
}
