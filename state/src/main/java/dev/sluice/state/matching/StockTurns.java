package dev.sluice.state.matching;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.sluice.state.Example;
import dev.sluice.state.Message;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The user turns that many of a set's examples share, such as a greeting or "Handle the next ticket". They tell no example
 * from another, so they are no evidence of a copy.
 */
final class StockTurns {
    /** Fewer conversations may be several attempts at one question. */
    private static final int LEAST_CONVERSATIONS = 9;

    private final Multiset<Long> uses = HashMultiset.create();
    private final double least;

    /** A turn is stock if more than this share of the conversations have it. */
    StockTurns(List<Example> examples, double share) {
        Map<List<Long>, Example> conversations = new HashMap<>();
        examples.forEach(example -> conversations.putIfAbsent(
                inputs(example).stream().map(Passage::hash).toList(), example));
        // The steps of one trajectory count once.
        for (List<Long> texts : List.copyOf(conversations.keySet())) {
            IntStream.range(0, texts.size()).forEach(end -> conversations.remove(texts.subList(0, end)));
        }
        conversations.values().forEach(example -> asked(example).distinct().forEach(uses::add));
        least = Math.max(LEAST_CONVERSATIONS, Math.floor(share * conversations.size()) + 1);
    }

    boolean includes(Passage turn) {
        return uses.count(turn.hash()) >= least;
    }

    /** An example's user turns or, if those are all stock, everything before its last reply. */
    Passage questionOf(Example example) {
        boolean allStock = !example.prompt().isBlank() && asked(example).allMatch(turn -> uses.count(turn) >= least);
        return allStock ? Passage.join(inputs(example)) : new Passage(example.prompt());
    }

    private static Stream<Long> asked(Example example) {
        return example.messages().stream().filter(Contamination::asks).map(turn -> new Passage(turn.content()).hash());
    }

    private static List<Passage> inputs(Example example) {
        List<Message> turns = example.messages();
        boolean endsInReply =
                !turns.isEmpty() && turns.get(turns.size() - 1).role().equals(Message.ASSISTANT);
        return turns.stream()
                .limit(turns.size() - (endsInReply ? 1 : 0))
                .flatMap(turn -> Contamination.textsOf(turn, new Passage(turn.content())))
                .toList();
    }
}
