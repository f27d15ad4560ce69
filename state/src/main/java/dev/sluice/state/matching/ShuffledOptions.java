package dev.sluice.state.matching;

import dev.sluice.state.Example;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds a multiple-choice question whose options come in another order or under other labels, which breaks its grams. */
final class ShuffledOptions {
    private static final Pattern LABEL =
            Pattern.compile("(?<![A-Za-z\\d])\\(?([A-Za-z]|\\d\\d?)[).:、](?!(?<=\\d[.:])\\d)|\n *+[-*•] ");

    /** A line such as "Options:", which a copy may word otherwise. */
    private static final Pattern HEADING = Pattern.compile("\n[^\n]{1,20}:\\s*+\\z");

    /** It has a letter, and at most a line such as "Answer:" after it. */
    private static final Pattern LAST_OPTION = Pattern.compile("\\(?[A-Za-z].*+\\s*+.{0,40}\\s*");

    /** The stem is the question before its options. */
    private record Question(Example example, long[] stem, List<Passage> options) {}

    private final List<Question> questions = new ArrayList<>();
    private final Set<Integer> gramSizes = new TreeSet<>();

    /** A question is known by the rarest grams of its stem, which leaves out an instruction that others share. */
    private final GramIndex owners = new GramIndex();

    private final List<Integer> rareCounts = new ArrayList<>();

    ShuffledOptions(Iterable<Example> examples) {
        examples.forEach(this::add);
        Map<Long, Integer> frequency = new HashMap<>();
        questions.forEach(one -> Arrays.stream(one.stem).forEach(gram -> frequency.merge(gram, 1, Integer::sum)));
        for (Question question : questions) {
            int least = Arrays.stream(question.stem)
                    .mapToInt(gram -> frequency.getOrDefault(gram, 0))
                    .min()
                    .orElse(0);
            long[] rare = Contamination.seenIn(least, question.stem, frequency);
            owners.add(rareCounts.size(), rare);
            rareCounts.add(rare.length);
        }
    }

    Optional<Example> copiedBy(Passage candidate) {
        Map<Integer, Integer> matches = new TreeMap<>();
        Map<Integer, long[]> grams = new HashMap<>();
        for (int size : gramSizes) {
            owners.count(grams.computeIfAbsent(size, candidate::grams), matches);
        }
        return matches.entrySet().stream()
                .filter(match ->
                        holdsStem(grams.getOrDefault(Passage.GRAM, new long[0]), match.getKey(), match.getValue()))
                .map(match -> questions.get(match.getKey()))
                .filter(question -> holdsOptions(candidate, question.options))
                .map(Question::example)
                .findFirst();
    }

    private boolean holdsStem(long[] grams, int index, int rareMatched) {
        long[] stem = questions.get(index).stem;
        int rare = rareCounts.get(index);
        if (rareMatched < rare) {
            return rareMatched >= Math.max(Contamination.ENOUGH, Contamination.MOST * rare);
        }
        return rare >= Math.min(stem.length, Contamination.PHRASE)
                || Contamination.shared(grams, stem) >= Contamination.MOST * stem.length;
    }

    /** One of four or more may differ, as "Both A and B" does when the others move. */
    private static boolean holdsOptions(Passage candidate, List<Passage> options) {
        return options.stream().filter(option -> !candidate.holds(option)).count() <= (options.size() < 4 ? 0 : 1);
    }

    private void add(Example example) {
        String text = Normalizer.normalize(example.prompt(), Normalizer.Form.NFKC);
        List<int[]> labels = lastRunOfLabels(text);
        if (labels.size() < 2) {
            return;
        }
        List<Passage> options = new ArrayList<>();
        for (int i = 0; i < labels.size(); i++) {
            int end = i + 1 < labels.size() ? labels.get(i + 1)[0] : text.length();
            String option = text.substring(labels.get(i)[1], end).strip();
            options.add(new Passage(option.lines().findFirst().orElse("")));
        }
        Passage stem = new Passage(stem(text, labels));
        int size = (int) Math.min(Passage.GRAM, stem.words());
        if (size > 0 && stem.words() + Passage.join(options).words() >= Contamination.LONG_WORDS) {
            gramSizes.add(size);
            questions.add(new Question(example, stem.grams(size), options));
        }
    }

    /** A prompt without its options, if it ends in some. A list with numbers or bullets may as well be an instruction's input. */
    static Optional<String> stemOf(String prompt) {
        String text = Normalizer.normalize(prompt, Normalizer.Form.NFKC);
        List<int[]> labels = lastRunOfLabels(text);
        boolean ends = labels.size() > 1
                && LAST_OPTION
                        .matcher(text.substring(labels.get(labels.size() - 1)[0]))
                        .matches();
        return ends ? Optional.of(stem(text, labels)) : Optional.empty();
    }

    private static String stem(String text, List<int[]> labels) {
        return HEADING.matcher(text.substring(0, labels.get(0)[0])).replaceFirst("");
    }

    /** The start and end of each label in the last list that goes A, B, C or 1, 2, 3, or that has bullets. */
    private static List<int[]> lastRunOfLabels(String text) {
        List<int[]> found = List.of();
        List<int[]> run = new ArrayList<>();
        String next = "";
        for (Matcher label = LABEL.matcher(text); label.find(); ) {
            String name = label.group(1) == null ? "-" : label.group(1);
            // A label inside an option, as in "(B) Plan A.", must not start another list.
            boolean starts = Set.of("A", "a", "1", "-").contains(name)
                    && (run.size() < 2 || name.equals("-") || text.startsWith("\n", label.start() - 1));
            if (name.equals(next) || starts) {
                run = name.equals(next) ? run : new ArrayList<>();
                run.add(new int[] {label.start(), label.end()});
                found = run.size() > 1 ? run : found;
                next = name.equals("-")
                        ? name
                        : Character.isDigit(name.charAt(0))
                                ? String.valueOf(run.size() + 1)
                                : Character.toString(name.charAt(0) + 1);
            }
        }
        return found;
    }
}
