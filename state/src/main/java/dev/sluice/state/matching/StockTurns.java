package dev.sluice.state.matching;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.sluice.state.Example;
import dev.sluice.state.Message;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The user turns that many of a set's examples share, such as a greeting or "Handle the next ticket". They tell no example
 * from another, so they are no evidence of a copy.
 */
final class StockTurns {
    static final StockTurns NONE = new StockTurns(List.of());

    /** Fewer conversations may be several attempts at one question. */
    private static final int LEAST_CONVERSATIONS = 9;

    private static final double LEAST_SHARE = 0.1;

    /** A turn that more of a set's conversations share is no question with rollouts, since a set has several questions. */
    private static final double MOST_ROLLOUTS = 0.9;

    private final Map<List<Long>, Example> conversations = new LinkedHashMap<>();
    private final Multiset<Long> uses = HashMultiset.create();
    private final double least;

    StockTurns(List<Example> examples) {
        examples.forEach(example -> conversations.putIfAbsent(
                inputs(example).stream().map(Passage::hash).toList(), example));
        // The steps of one trajectory count once.
        for (List<Long> texts : List.copyOf(conversations.keySet())) {
            IntStream.range(0, texts.size()).forEach(end -> conversations.remove(texts.subList(0, end)));
        }
        conversations.values().forEach(example -> asked(example).distinct().forEach(uses::add));
        least = Math.max(LEAST_CONVERSATIONS, LEAST_SHARE * conversations.size());
    }

    /** An example of each stock request that may as well be a question with many rollouts, which differ only after it. */
    List<Example> possibleQuestions() {
        return conversations.values().stream()
                .filter(this::isAllStock)
                .collect(Collectors.groupingBy(StockTurns::opening, LinkedHashMap::new, Collectors.toList()))
                .values()
                .stream()
                .filter(alike -> alike.size() >= LEAST_CONVERSATIONS)
                .map(alike -> alike.get(0))
                .filter(example ->
                        asked(example).anyMatch(turn -> uses.count(turn) <= MOST_ROLLOUTS * conversations.size()))
                .toList();
    }

    /** The system's turns and the user's, but for those that follow a tool's or the assistant's. */
    private static List<String> opening(Example example) {
        return example.messages().stream()
                .takeWhile(turn -> turn.role().equals(Message.SYSTEM) || Contamination.asks(turn))
                .map(Message::content)
                .toList();
    }

    boolean includes(Passage turn) {
        return uses.count(turn.hash()) >= least;
    }

    /** An example's user turns or, if those are all stock, everything before its last reply. */
    Passage questionOf(Example example) {
        return isAllStock(example) ? Passage.join(inputs(example)) : new Passage(example.prompt());
    }

    private boolean isAllStock(Example example) {
        return !example.prompt().isBlank() && asked(example).allMatch(turn -> uses.count(turn) >= least);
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
