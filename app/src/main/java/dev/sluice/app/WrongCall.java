package dev.sluice.app;

import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Says what is wrong with a call. An unknown word comes first, since it is often why something else is missing. */
final class WrongCall {
    private WrongCall() {}

    static String describe(ParameterException mistake, String... args) {
        CommandSpec command = mistake.getCommandLine().getCommandSpec();
        String help = "See '" + command.qualifiedName() + " --help'.";
        Optional<String> unknown = unknownWord(mistake, command, args);
        if (unknown.isEmpty()) {
            return mistake.getMessage() + ". " + help;
        }
        String word = unknown.get();
        List<String> nearest = nearest(
                word,
                word.startsWith("-")
                        ? command.options().stream()
                                .map(OptionSpec::longestName)
                                .toList()
                        : command.subcommands().keySet());
        return "'" + word + "' is not known here. "
                + (nearest.isEmpty() ? help : "Did you mean " + String.join(" or ", nearest) + "?");
    }

    private static Optional<String> unknownWord(ParameterException mistake, CommandSpec command, String... args) {
        Optional<String> unmatched = mistake instanceof UnmatchedArgumentException words
                ? words.getUnmatched().stream().findFirst()
                : Optional.empty();
        if (unmatched.isPresent() && !command.subcommands().isEmpty()) {
            // The flags that follow belong to the command that was meant.
            return unmatched;
        }
        return Stream.of(args)
                .takeWhile(word -> !word.equals("--"))
                .map(word -> word.replaceFirst("(?s)=.*", ""))
                .filter(word -> word.matches("--?\\p{Alpha}\\S*"))
                .filter(flag -> !command.optionsMap().containsKey(flag))
                .findFirst()
                .or(() -> unmatched);
    }

    /** The names that the fewest typing slips would explain, or else those that begin like the word. */
    private static List<String> nearest(String word, Collection<String> names) {
        String typed = bare(word);
        for (int slips = 0; slips <= Math.max(1, typed.length() / 3); slips++) {
            int allowed = slips;
            List<String> near = names.stream()
                    .filter(name -> editDistance(typed, bare(name)) <= allowed)
                    .toList();
            if (!near.isEmpty()) {
                return near;
            }
        }
        return names.stream()
                .filter(name -> !typed.isEmpty() && (bare(name).startsWith(typed) || typed.startsWith(bare(name))))
                .limit(3)
                .toList();
    }

    private static String bare(String name) {
        return name.replaceFirst("^-+", "").toLowerCase(Locale.ROOT);
    }

    /** Levenshtein's, with a swap of neighbours as one edit. picocli's bigrams find nothing of "send" in "sned". */
    private static int editDistance(String a, String b) {
        int[][] edits = new int[a.length() + 1][b.length() + 1];
        for (int i = 0; i <= a.length(); i++) {
            for (int j = 0; j <= b.length(); j++) {
                if (i == 0 || j == 0) {
                    edits[i][j] = i + j;
                    continue;
                }
                int replace = edits[i - 1][j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
                edits[i][j] = Math.min(replace, 1 + Math.min(edits[i - 1][j], edits[i][j - 1]));
                if (i > 1 && j > 1 && a.charAt(i - 1) == b.charAt(j - 2) && a.charAt(i - 2) == b.charAt(j - 1)) {
                    edits[i][j] = Math.min(edits[i][j], edits[i - 2][j - 2] + 1);
                }
            }
        }
        return edits[a.length()][b.length()];
    }
}
