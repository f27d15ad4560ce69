package dev.sluice.state.matching;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.sluice.state.Example;
import dev.sluice.state.Message;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The user turns that many of a set's examples share, such as a greeting or "Handle the next ticket". They tell no example
 * from another, so they are no evidence of a copy.
 */
final class StockTurns {
    /** Fewer examples, or a lower share of the set, may be several attempts at one question. */
    private static final int LEAST_EXAMPLES = 9;

    private static final double LEAST_SHARE = 0.1;

    private final Multiset<Long> uses = HashMultiset.create();
    private final double least;

    StockTurns(List<Example> examples) {
        Set<Long> inputs = new HashSet<>();
        for (Example example : examples) {
            if (inputs.add(input(example).hash())) {
                asked(example).distinct().forEach(uses::add);
            }
        }
        least = Math.max(LEAST_EXAMPLES, LEAST_SHARE * inputs.size());
    }

    boolean includes(Passage turn) {
        return uses.count(turn.hash()) >= least;
    }

    /** An example's user turns or, if those are all stock, everything before its last reply. */
    Passage questionOf(Example example) {
        boolean allStock = !example.prompt().isBlank() && asked(example).allMatch(turn -> uses.count(turn) >= least);
        return allStock ? input(example) : new Passage(example.prompt());
    }

    private static Stream<Long> asked(Example example) {
        return example.messages().stream().filter(Contamination::asks).map(turn -> new Passage(turn.content()).hash());
    }

    private static Passage input(Example example) {
        List<Message> turns = example.messages();
        boolean endsInReply =
                !turns.isEmpty() && turns.get(turns.size() - 1).role().equals(Message.ASSISTANT);
        return Passage.join(turns.stream()
                .limit(turns.size() - (endsInReply ? 1 : 0))
                .flatMap(turn -> Contamination.textsOf(turn, new Passage(turn.content())))
                .toList());
    }
}
