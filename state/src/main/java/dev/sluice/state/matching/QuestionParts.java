package dev.sluice.state.matching;

import com.google.common.collect.ListMultimap;
import com.google.common.collect.MultimapBuilder;
import dev.sluice.state.Example;
import dev.sluice.state.Message;
import java.util.Collection;
import java.util.List;
import java.util.Optional;

/** Takes from test prompts a question without its options, or a conversation's first turn. */
final class QuestionParts {
    /** A shorter part may well stand in an honest row too. */
    private static final int LEAST_WORDS = 8;

    private QuestionParts() {}

    /** Each is an example with the id and the place of its whole. A part that several examples have is a general one. */
    static List<Example> of(Collection<Example> examples) {
        ListMultimap<Long, Example> byText =
                MultimapBuilder.linkedHashKeys().arrayListValues().build();
        for (Example example : examples) {
            partOf(example).ifPresent(part -> {
                Passage text = new Passage(part);
                if (text.words() >= LEAST_WORDS) {
                    byText.put(
                            text.hash(),
                            new Example(
                                    example.id(),
                                    List.of(new Message(Message.USER, part)),
                                    "",
                                    example.row(),
                                    example.place()));
                }
            });
        }
        return byText.asMap().values().stream()
                .filter(alike -> alike.size() == 1)
                .flatMap(Collection::stream)
                .toList();
    }

    private static Optional<String> partOf(Example example) {
        List<Message> asked =
                example.messages().stream().filter(Contamination::asks).toList();
        return asked.size() > 1 ? Optional.of(asked.get(0).content()) : ShuffledOptions.stemOf(example.prompt());
    }
}
