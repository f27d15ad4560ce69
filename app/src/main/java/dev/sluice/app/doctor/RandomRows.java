package dev.sluice.app.doctor;

import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** Rows of seeded random tokens. The second half of each is its reply. */
final class RandomRows {
    private RandomRows() {}

    static List<Tokens> of(int count, int tokens, int vocabulary) {
        Random random = new Random(0);
        boolean[] scored = new boolean[tokens];
        Arrays.fill(scored, tokens / 2, tokens, true);
        return IntStream.range(0, count)
                .mapToObj(row -> new Tokens(
                        new Example("row-" + row, List.of(), "", "", "a test row"),
                        random.ints(tokens, 0, vocabulary).toArray(),
                        scored))
                .toList();
    }
}
