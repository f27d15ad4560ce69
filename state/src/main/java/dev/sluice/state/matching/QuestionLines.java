package dev.sluice.state.matching;

import com.google.common.collect.Streams;
import dev.sluice.state.Example;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Finds a test question that stands on a line of its own beside long passages. A retriever may have put other passages in
 * a copy, which then has few of the prompt's grams.
 */
final class QuestionLines {
    /** A shorter question may well be asked of another passage too. */
    private static final int LEAST_WORDS = 8;

    private final Map<Long, Example> bySentence = new HashMap<>();

    /** A question that several examples ask is a general one, and is left out. */
    QuestionLines(Iterable<Example> examples) {
        Set<Long> general = new HashSet<>();
        for (Example example : examples) {
            String prompt = example.prompt();
            prompt.lines()
                    .map(String::strip)
                    .filter(line -> line.endsWith("?") || line.endsWith("？"))
                    .filter(line -> line.length() < (1 - Contamination.MOST) * prompt.length())
                    .flatMap(line -> Streams.findLast(new Passage(line).sentences().stream()).stream())
                    .filter(sentence -> sentence.words() >= LEAST_WORDS)
                    .map(Passage::hash)
                    .distinct()
                    .forEach(sentence -> {
                        if (bySentence.put(sentence, example) != null) {
                            general.add(sentence);
                        }
                    });
        }
        bySentence.keySet().removeAll(general);
    }

    Optional<Example> copiedBy(Passage prompt) {
        return bySentence.isEmpty()
                ? Optional.empty()
                : prompt.sentences().stream()
                        .flatMap(sentence -> Stream.ofNullable(bySentence.get(sentence.hash())))
                        .findFirst();
    }
}
