package dev.sluice.ingest.io;

import com.google.common.base.Splitter;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Which splits of a data set are wanted. A file's split is told from its path, by the rules of the datasets library.
 *
 * @param asked what {@code --split} says; empty for the default, which is to train on
 */
public record SplitChoice(String asked, Use use) {
    /** What the rows are for. */
    public enum Use {
        TRAIN,
        /** Every split but the train split is wanted. */
        EXCLUDE,
        /** One of those is wanted: the test split, or else the validation split. */
        TEST
    }

    private static final String TRAIN = "train";
    private static final String STRAY = "other train files";
    private static final Map<String, String> KEYWORDS = Map.of(
            "training", TRAIN,
            "valid", "validation",
            "dev", "validation",
            "val", "validation",
            "testing", "test",
            "eval", "test",
            "evaluation", "test");
    private static final Set<String> KINDS = Set.of(TRAIN, "validation", "test", "holdout");
    private static final Pattern HOLDOUT = Pattern.compile("(?i)(?<![a-z])h[eo]ld[-_ ]?outs?(?![a-z])");

    /** The datasets library would train on testset.jsonl. */
    private static final Pattern HELD_OUT_SET = Pattern.compile("^(test|dev|val|valid|validation|eval)(set|data)$");

    private static final Splitter WORDS = Splitter.onPattern("[-._ 0-9/]+");
    private static final Pattern SHARD = Pattern.compile("(?:^|(data)/|/)([\\w.]+)-\\d{5}-of-\\d{5}[^/]*$");

    /** The split of a file, from its path inside the data set; or empty. */
    static String splitOf(String path) {
        Matcher shard = SHARD.matcher(path);
        if (shard.find()
                && !shard.group(2).equals("data")
                && (shard.group(1) != null || !kind(shard.group(2)).isEmpty())) {
            return shard.group(2);
        }
        // A held-out file stays so in a folder that is named for training.
        String stem = path.substring(path.lastIndexOf('/') + 1).replaceFirst("(?s)\\..*", "");
        boolean bare = !stem.matches(".*[-_ ].*") && !Set.of("", TRAIN).contains(kind(stem));
        return kind(bare ? stem : path);
    }

    /** Of datasets' rules, only the first that finds a train file counts: shards in data/, a folder's name, a file's. */
    static void setStraysApart(Map<String, List<String>> splits) {
        List<String> train = splits.getOrDefault(TRAIN, List.of());
        ToIntFunction<String> rule = path -> path.matches("data/train-\\d{5}-of-\\d{5}[^/]*")
                ? 0
                : kind(path.substring(0, path.lastIndexOf('/') + 1)).isEmpty() ? 2 : 1;
        int first = train.stream().mapToInt(rule).min().orElse(0);
        splits.putAll(
                train.stream().collect(Collectors.groupingBy(path -> rule.applyAsInt(path) == first ? TRAIN : STRAY)));
    }

    /** train, validation, test or holdout, if the name has a word for one; or empty. */
    public static String kind(String name) {
        return WORDS.splitToStream(HOLDOUT.matcher(name).find() ? "holdout" : name.toLowerCase(Locale.ROOT))
                .map(word -> HELD_OUT_SET.matcher(word).replaceFirst("$1"))
                .map(word -> KEYWORDS.getOrDefault(word, word))
                .filter(KINDS::contains)
                .findFirst()
                .orElse("");
    }

    boolean testSet() {
        return use != Use.TRAIN;
    }

    /** Which of a data set's splits are wanted, given that some is. */
    Predicate<String> among(List<String> splits) {
        return Stream.of("test", "validation")
                .<Predicate<String>>map(wanted -> split -> kind(split).equals(wanted))
                .filter(isKind -> use == Use.TEST && splits.stream().anyMatch(isKind))
                .findFirst()
                .orElse(this::wants);
    }

    boolean isDefault() {
        return asked.isEmpty();
    }

    /** The names that {@code --split} gives. */
    List<String> names() {
        return isDefault() || asked.equals("all")
                ? List.of()
                : Splitter.on('+').trimResults().splitToList(asked);
    }

    public boolean namesOnlyHeldOut() {
        return !names().isEmpty()
                && names().stream().noneMatch(name -> kind(name).equals(TRAIN));
    }

    /** dev and validation are one split, but train_sft is not train. */
    static boolean isSame(String name, String split) {
        return name.equals(split) || KEYWORDS.getOrDefault(name, name).equals(KEYWORDS.getOrDefault(split, split));
    }

    /** {@code split} is empty for rows that are in none. */
    public boolean wants(String split) {
        if (isDefault()) {
            return !split.equals(STRAY) && kind(split).equals(TRAIN) != testSet();
        }
        return asked.equals("all") || names().stream().anyMatch(name -> isSame(name, split));
    }

    /** How to read what was left out. */
    public String remedy() {
        return switch (use) {
            case TRAIN -> "To choose otherwise, use --split NAME, A+B or all.";
            case EXCLUDE -> "To exclude it too, name its files.";
            case TEST -> "To test on another, name its files.";
        };
    }
}
