package dev.sluice.app.evaluate;

import com.google.common.collect.Lists;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.SeededShuffle;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Draws from a pool. A draw depends on the rows' content and a seed, so its fine-tune is found in the cache again. */
final class RandomSubsets {
    private final List<Example> pool;
    private final Encoder encoder;

    /** Kept, since a shuffle reads the whole pool, which may be on disk. */
    private final Map<Long, List<Integer>> orders = new HashMap<>();

    RandomSubsets(List<Example> pool, Encoder encoder) {
        this.pool = pool;
        this.encoder = encoder;
    }

    int poolSize() {
        return pool.size();
    }

    /** The usable rows, in the order in which {@code select --method random} takes them with this seed. */
    Stream<Tokens> draw(long seed) {
        List<Integer> order = orders.computeIfAbsent(seed, unused -> SeededShuffle.randomOrder(pool, seed));
        return encoder.encodeLazily(Lists.transform(order, pool::get), rejection -> {});
    }
}
