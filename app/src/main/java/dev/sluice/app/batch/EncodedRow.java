package dev.sluice.app.batch;

import com.google.common.hash.HashCode;
import com.google.common.hash.Hashing;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.storage.Spool;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;

/**
 * A row that the model can read. Its text and its tokens stay on disk until they are asked for.
 *
 * @param tokens how many tokens the model reads
 * @param tokenHash identifies the tokens and the loss mask, which are all that a gradient depends on. Stored data depends on it
 */
public record EncodedRow(
        String id, int tokens, boolean truncated, HashCode tokenHash, Supplier<Example> text, Supplier<int[]> packed) {
    /** Adds the row's tokens to {@code spool}. {@code text} reads its example again. */
    static EncodedRow of(Tokens row, Supplier<Example> text, List<int[]> spool) {
        // No id is negative, so the sign can hold the loss mask.
        int[] signed = new int[row.ids().length];
        Arrays.setAll(signed, i -> row.scored()[i] ? ~row.ids()[i] : row.ids()[i]);
        HashCode hash = Hashing.sha256().hashBytes(bytes(signed));
        int place = spool.size();
        spool.add(signed);
        return new EncodedRow(row.example().id(), signed.length, row.truncated(), hash, text, () -> spool.get(place));
    }

    static List<int[]> newSpool() {
        return new Spool<>(EncodedRow::bytes, bytes -> {
            int[] signed = new int[bytes.remaining() / Integer.BYTES];
            bytes.asIntBuffer().get(signed);
            return signed;
        });
    }

    private static byte[] bytes(int[] signed) {
        ByteBuffer bytes = ByteBuffer.allocate(signed.length * Integer.BYTES);
        bytes.asIntBuffer().put(signed);
        return bytes.array();
    }

    public Example example() {
        return text.get();
    }

    /** What a model pass or a fine-tune takes. */
    public Tokens encoded() {
        int[] signed = packed.get();
        int[] ids = new int[tokens];
        boolean[] scored = new boolean[tokens];
        for (int i = 0; i < tokens; i++) {
            scored[i] = signed[i] < 0;
            ids[i] = scored[i] ? ~signed[i] : signed[i];
        }
        return new Tokens(example(), ids, scored, truncated);
    }
}
