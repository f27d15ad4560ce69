package dev.sluice.state.matching;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import com.google.common.collect.Streams;
import com.google.common.primitives.Longs;
import dev.sluice.state.Example;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.stream.Stream;

/**
 * Finds a test question that stands on a line of its own beside long passages. A retriever may have put other passages in
 * a copy, which then has few of the prompt's grams.
 */
final class QuestionLines {
    /** A shorter question may well be asked of another passage too. */
    private static final int LEAST_WORDS = 8;

    /** A question names its subject if this many of its words are in the rest of its prompt, and are rare in the set. */
    private static final int SUBJECT_WORDS = 2;

    private static final double RARE_SHARE = 0.1;

    private final Map<Long, Example> bySentence = new HashMap<>();

    /** A question that several examples ask, or that names no subject, would suit any passage, and is left out. */
    QuestionLines(Collection<Example> examples) {
        Multiset<Long> prompts = HashMultiset.create();
        examples.forEach(example -> prompts.addAll(Longs.asList(new Passage(example.prompt()).grams(1))));
        LongPredicate isRare = word -> prompts.count(word) <= Math.max(1, RARE_SHARE * examples.size());
        Set<Long> general = new HashSet<>();
        for (Example example : examples) {
            for (String line : linesThatAsk(example.prompt())) {
                Passage question =
                        Streams.findLast(new Passage(line).sentences().stream()).orElse(new Passage(""));
                if (question.words() < LEAST_WORDS) {
                    continue;
                }
                long[] rare = Arrays.stream(question.grams(1)).filter(isRare).toArray();
                Passage rest = new Passage(example.prompt().replace(line, ""));
                if (bySentence.put(question.hash(), example) != null
                        || Contamination.shared(rest.grams(1), rare) < SUBJECT_WORDS) {
                    general.add(question.hash());
                }
            }
        }
        bySentence.keySet().removeAll(general);
    }

    private static List<String> linesThatAsk(String prompt) {
        return prompt.lines()
                .map(String::strip)
                .filter(line -> line.endsWith("?") || line.endsWith("？"))
                .filter(line -> line.length() < (1 - Contamination.MOST) * prompt.length())
                .distinct()
                .toList();
    }

    Optional<Example> copiedBy(Passage prompt) {
        return bySentence.isEmpty()
                ? Optional.empty()
                : prompt.sentences().stream()
                        .flatMap(sentence -> Stream.ofNullable(bySentence.get(sentence.hash())))
                        .findFirst();
    }
}
