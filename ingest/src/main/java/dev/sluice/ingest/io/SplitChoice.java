package dev.sluice.ingest.io;

import com.google.common.base.Splitter;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Which splits of a data set are wanted. A file's split is told from its path, much as the datasets library does.
 *
 * @param asked what {@code --split} says; empty for the default, which is to train on
 * @param testSet the data set is to be kept out of training, so every other split is wanted
 */
public record SplitChoice(String asked, boolean testSet) {
    private static final String TRAIN = "train";
    private static final Map<String, String> KEYWORDS = Map.of(
            "train", TRAIN,
            "training", TRAIN,
            "validation", "validation",
            "valid", "validation",
            "dev", "validation",
            "val", "validation",
            "test", "test",
            "testing", "test",
            "eval", "test",
            "evaluation", "test");
    private static final Splitter WORDS = Splitter.onPattern("[-._ 0-9]+");
    private static final Pattern SHARD = Pattern.compile("(?:^|(data)/|/)([\\w.]+)-\\d{5}-of-\\d{5}[^/]*$");

    /** The split of a file, from its path inside the data set; or empty. */
    static String splitOf(String path) {
        Matcher shard = SHARD.matcher(path);
        if (shard.find()
                && !shard.group(2).equals("data")
                && (shard.group(1) != null || !kind(shard.group(2)).isEmpty())) {
            return shard.group(2);
        }
        for (String step : Splitter.on('/').split(path)) {
            if (!kind(step).isEmpty()) {
                return kind(step);
            }
        }
        return "";
    }

    /** train, validation or test, if the name has a word for one; or empty. */
    public static String kind(String name) {
        return WORDS.splitToStream(name.toLowerCase(Locale.ROOT))
                .filter(KEYWORDS::containsKey)
                .map(word -> KEYWORDS.getOrDefault(word, ""))
                .findFirst()
                .orElse("");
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

    /** dev and validation are one split, but train_sft is not train. */
    static boolean isSame(String name, String split) {
        return name.equals(split) || KEYWORDS.getOrDefault(name, name).equals(KEYWORDS.getOrDefault(split, split));
    }

    /** {@code split} is empty for rows that are in none. */
    public boolean wants(String split) {
        if (isDefault()) {
            return split.isEmpty() || kind(split).equals(TRAIN) != testSet;
        }
        return asked.equals("all") || names().stream().anyMatch(name -> isSame(name, split));
    }

    /** How to read what was left out. */
    public String remedy() {
        return testSet ? "To exclude it too, name its files." : "To choose otherwise, use --split NAME, A+B or all.";
    }
}
