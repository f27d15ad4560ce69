package dev.sluice.app.batch;

import dev.sluice.state.Example;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;

/** The lowest content hashes of a pool, in order: a bottom-k MinHash sketch, which tells how much two pools share. */
record PoolSketch(long[] hashes) {
    private static final int SIZE = 1024;

    static PoolSketch of(List<Example> pool) {
        return new PoolSketch(
                lowest(pool.stream().mapToLong(row -> row.contentHash().asLong())));
    }

    static PoolSketch decode(byte[] bytes) {
        long[] hashes = new long[bytes.length / Long.BYTES];
        ByteBuffer.wrap(bytes).asLongBuffer().get(hashes);
        return new PoolSketch(hashes);
    }

    byte[] encode() {
        ByteBuffer bytes = ByteBuffer.allocate(hashes.length * Long.BYTES);
        bytes.asLongBuffer().put(hashes);
        return bytes.array();
    }

    /** The share of the rows of either pool that are in both (Jaccard). */
    double similarity(PoolSketch other) {
        long[] union = lowest(LongStream.concat(Arrays.stream(hashes), Arrays.stream(other.hashes)));
        return (double) Arrays.stream(union)
                        .filter(hash -> has(hash) && other.has(hash))
                        .count()
                / union.length;
    }

    private boolean has(long hash) {
        return Arrays.binarySearch(hashes, hash) >= 0;
    }

    private static long[] lowest(LongStream hashes) {
        return hashes.sorted().distinct().limit(SIZE).toArray();
    }
}
