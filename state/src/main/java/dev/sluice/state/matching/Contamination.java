package dev.sluice.state.matching;

import dev.sluice.state.Example;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Tells whether a candidate copies one of a set of questions, in any of its turns. Safe for several threads.
 *
 * <p>Texts are compared as word 4-grams. Only a question's <em>own</em> grams are evidence: those that the other
 * questions lack. An instruction that they share therefore neither makes a copy nor hides one.
 */
public final class Contamination {
    /** A shorter question may be part of an honest sentence, so a copy must be a sentence of its own. */
    static final int LONG_WORDS = 6;

    /** A candidate that holds this share of a question's own grams copies it, whatever else it holds. */
    static final double MOST = 0.65;

    /** Fewer grams than this can match by chance, unless they are the whole of one prompt. */
    static final int ENOUGH = 6;

    /** An excerpt, such as a question without its options, has this share of its grams in the question. */
    private static final double EXCERPT = 0.9;

    /** An excerpt also holds this share of the question's own grams, or else {@link #ENOUGH} of them. */
    private static final double EXCERPT_COVERS = 0.25;

    /** Fewer grams than this are a stock phrase. */
    static final int PHRASE = 3;

    /** A turn of fewer words, such as "Thank you", is a copy only if it is the whole prompt. */
    private static final int TURN_WORDS = 3;

    private record Question(Example example, Passage text, long[] sortedGrams, int own) {}

    private final Map<Long, Example> byPrompt = new HashMap<>();
    private final List<Question> questions = new ArrayList<>();
    private final GramIndex owners = new GramIndex();
    private final ShuffledOptions shuffled;
    private final StockTurns stock;
    private final QuestionLines lines;

    /** For a test set, the parts of its prompts that are questions by themselves. To miss one is worse than to lose honest rows. */
    private final List<Contamination> parts;

    /** Whether some question is too short to have a gram, and can be found only as a sentence. */
    private final boolean hasGramless;

    /**
     * For questions that must not be trained on. One that comes in several templates is then known by its own text. That looks
     * the same as a passage that comes with the same few questions, so it would cost a target some honest rows.
     */
    public static Contamination ofTestSet(List<Example> examples) {
        return new Contamination(examples, new StockTurns(examples), true, Map.of());
    }

    /** For a target's examples. */
    public Contamination(List<Example> examples) {
        this(examples, new StockTurns(examples), false, Map.of());
    }

    /** For some of a target's examples, which may be too few to show what is stock. */
    public Contamination narrowedTo(List<Example> some) {
        return new Contamination(some, stock, false, Map.of());
    }

    /** If the examples are parts of prompts, {@code inWholes} counts the grams of those prompts. */
    private Contamination(List<Example> examples, StockTurns stock, boolean testSet, Map<Long, Integer> inWholes) {
        this.stock = stock;
        List<Passage> texts = new ArrayList<>();
        Map<Example, long[]> distinct = new LinkedHashMap<>();
        Map<Long, Integer> frequency = new HashMap<>();
        for (Example example : examples) {
            Passage prompt = stock.questionOf(example);
            if (prompt.words() > 0 && byPrompt.putIfAbsent(prompt.hash(), example) == null) {
                long[] grams = prompt.grams(Passage.GRAM);
                distinct.put(example, grams);
                texts.add(prompt);
                Arrays.stream(grams).forEach(gram -> frequency.merge(gram, 1, Integer::sum));
            }
        }
        int[] wordings = testSet ? Wordings.of(texts, List.copyOf(distinct.values()), frequency) : null;
        distinct.forEach((example, grams) -> {
            long[] own = seenIn(wordings == null ? 1 : wordings[questions.size()], grams, frequency);
            if (own.length == 0 && distinct.size() > 2) {
                own = seenIn(2, grams, frequency); // Another question contains this one.
            }
            own = seenIn(1, own, inWholes);
            owners.add(questions.size(), own);
            questions.add(new Question(example, texts.get(questions.size()), grams, own.length));
        });
        // A list in a part is a shot's options, or a set of rules.
        shuffled = new ShuffledOptions(inWholes.isEmpty() ? distinct.keySet() : List.of());
        lines = new QuestionLines(testSet ? distinct.keySet() : List.of());
        parts = testSet
                ? List.of(
                        new Contamination(stock.possibleQuestions(), StockTurns.NONE, false, Map.of()),
                        new Contamination(QuestionParts.of(distinct.keySet()), StockTurns.NONE, false, frequency))
                : List.of();
        hasGramless = questions.stream().anyMatch(question -> isGramless(question.text()));
    }

    /** The example whose prompt the candidate copies; of several, the one with which it shares most. */
    public Optional<Example> copiedBy(Example candidate) {
        if (questions.isEmpty()) {
            return Optional.empty();
        }
        List<Passage> asked = new ArrayList<>();
        List<Passage> turns = new ArrayList<>();
        for (Message turn : candidate.messages()) {
            Passage content = new Passage(turn.content());
            if (asks(turn)) {
                asked.add(content);
            }
            textsOf(turn, content).forEach(turns::add);
        }
        return copiedBy(candidate, asked, turns, Passage.join(asked), Passage.join(turns));
    }

    /** {@code prompt} joins the turns that ask, and {@code all} joins every text. The parts share them, since tokenising is slow. */
    private Optional<Example> copiedBy(
            Example candidate, List<Passage> asked, List<Passage> turns, Passage prompt, Passage all) {
        // Only what a user asks can be an excerpt: an honest reply may quote an option, or a line of a passage.
        return same(prompt)
                .or(() ->
                        asked.stream().allMatch(stock::includes) ? same(stock.questionOf(candidate)) : Optional.empty())
                .or(() -> closest(prompt, true))
                .or(() -> first(asked.size() > 1 ? asked : List.of(), turn -> closest(turn, true)))
                .or(() -> first(turns, turn -> turn.words() < TURN_WORDS ? Optional.empty() : samePart(turn)))
                .or(() -> first(
                        hasGramless ? prompt.sentences() : List.of(),
                        one -> isGramless(one) ? samePart(one) : Optional.empty()))
                .or(() -> closest(all, false))
                .or(() -> shuffled.copiedBy(all))
                .or(() -> lines.copiedBy(prompt))
                .or(() -> parts.stream()
                        .filter(part -> !part.questions.isEmpty())
                        .flatMap(part -> part.copiedBy(candidate, asked, turns, prompt, all).stream())
                        .findFirst());
    }

    static boolean asks(Message turn) {
        return turn.role().equals(Message.USER) || turn.role().equals(Message.TEXT);
    }

    static Stream<Passage> textsOf(Message turn, Passage content) {
        return Stream.concat(
                Stream.of(new Passage(turn.reasoning()), content),
                turn.toolCalls().stream().map(call -> new Passage(call.arguments())));
    }

    private static boolean isGramless(Passage text) {
        return text.words() >= TURN_WORDS && text.words() < Passage.GRAM;
    }

    private static Optional<Example> first(List<Passage> turns, Function<Passage, Optional<Example>> search) {
        return turns.stream().map(search).flatMap(Optional::stream).findFirst();
    }

    private Optional<Example> same(Passage text) {
        return Optional.ofNullable(byPrompt.get(text.hash()));
    }

    private Optional<Example> samePart(Passage part) {
        return same(part).filter(example -> !stock.includes(part));
    }

    private Optional<Example> closest(Passage text, boolean mayBeExcerpt) {
        long[] grams = text.grams(Passage.GRAM);
        Map<Integer, Integer> matches = new TreeMap<>();
        owners.count(grams, matches);
        return matches.entrySet().stream()
                .filter(match -> copies(text, grams, questions.get(match.getKey()), match.getValue(), mayBeExcerpt))
                .max(Map.Entry.comparingByValue())
                .map(match -> questions.get(match.getKey()).example());
    }

    /** The same for rows that ask the same, whatever their replies. */
    public long questionHash(Example row) {
        return stock.questionOf(row).hash();
    }

    /** The leak, if a candidate copies one of these questions and they are a target's examples. */
    public Optional<Leak> leak(Example candidate) {
        return copiedBy(candidate).map(original -> new Leak(candidate, original));
    }

    private boolean copies(Passage text, long[] grams, Question question, int ownMatched, boolean mayBeExcerpt) {
        if (ownMatched < Math.min(ENOUGH, EXCERPT_COVERS * question.own())) {
            return false;
        }
        if (question.text().words() < LONG_WORDS) {
            return text.holdsAsSentence(question.text());
        }
        long shared = shared(grams, question.sortedGrams());
        boolean whole =
                shared == question.sortedGrams().length || (mayBeExcerpt && text.holdsParagraphsOf(question.text()));
        if (questions.size() == 1) {
            return whole; // One question cannot show which of its words are the instruction.
        }
        double phrase = question.text().scaled(PHRASE);
        double enough = question.text().scaled(ENOUGH);
        // A short question about a shared passage has few grams of its own, so the passage has to vouch for them.
        boolean vouched =
                ownMatched == question.own() && ownMatched >= phrase && shared >= MOST * question.sortedGrams().length;
        boolean most = vouched || (ownMatched >= enough && ownMatched >= MOST * question.own());
        // A short difference after a long instruction is no excerpt, so the instruction counts on neither side.
        boolean excerpt = ownMatched >= Math.max(phrase, Math.min(enough, EXCERPT_COVERS * question.own()))
                && ownMatched >= EXCERPT * (grams.length - shared + ownMatched);
        return whole || most || (mayBeExcerpt && excerpt);
    }

    static long shared(long[] sortedGrams, long[] others) {
        return Arrays.stream(others)
                .filter(gram -> Arrays.binarySearch(sortedGrams, gram) >= 0)
                .count();
    }

    /** The grams that at most so many questions have. */
    static long[] seenIn(int count, long[] grams, Map<Long, Integer> frequency) {
        return Arrays.stream(grams)
                .filter(gram -> frequency.getOrDefault(gram, 0) <= count)
                .toArray();
    }
}
