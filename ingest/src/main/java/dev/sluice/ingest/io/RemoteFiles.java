package dev.sluice.ingest.io;

import com.google.common.collect.Lists;
import dev.sluice.state.InputException;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Chooses which files of a data set on the hub to read. Where its card declares subsets, they count as they do for the
 * datasets library.
 *
 * @param names the paths of all its files, in order
 */
public record RemoteFiles(String source, List<String> names, DataFiles choice) {
    /** The hub converts only the start of a large split to Parquet, and names its folder so. */
    private static final Pattern PARTIAL = Pattern.compile("^((?:.*/)?partial(?:-[^/]+)?)/");

    /** {@code inner} is a file, a glob, a subset's name, a folder, or empty for the whole. */
    public List<String> choose(String inner, Supplier<List<Subset>> card) {
        List<String> files = names.contains(inner)
                ? List.of(inner)
                : InputPaths.WILDCARD.matcher(inner).find() ? byGlob(inner) : byCard(inner, card.get());
        files.stream()
                .map(PARTIAL::matcher)
                .filter(Matcher::find)
                .map(partial -> partial.group(1))
                .distinct()
                .forEach(folder ->
                        tell(folder + " holds only the start of its split, which is all that the hub converted."
                                + " For every row, read the data set's main branch."));
        return files;
    }

    private List<String> byGlob(String glob) {
        PathMatcher matcher = InputPaths.matcher(Path.of(glob));
        return choice.matchedBy(
                source,
                names.stream().filter(name -> matcher.matches(Path.of(name))).toList());
    }

    private List<String> byPaths(String folder) {
        List<String> inside =
                names.stream().filter(name -> name.startsWith(folder)).toList();
        if (inside.isEmpty()) {
            throw new InputException(source + " does not exist. Check the path.");
        }
        List<String> relative = Lists.transform(inside, name -> name.substring(folder.length()));
        return Lists.transform(choice.inFolder(source, relative), name -> folder + name);
    }

    private List<String> byCard(String inner, List<Subset> declared) {
        List<Subset> named =
                declared.stream().filter(subset -> subset.name().equals(inner)).toList();
        if (!named.isEmpty()) {
            return filesOf(named, "");
        }
        if (inner.isEmpty()) {
            return declared.isEmpty() ? byPaths(inner) : filesOf(byDefault(declared), "");
        }
        String folder = inner + "/";
        List<Subset> inside = declared.stream()
                .filter(subset -> splitsOf(subset).values().stream()
                        .flatMap(List::stream)
                        .anyMatch(file -> file.startsWith(folder)))
                .toList();
        return inside.isEmpty() ? byPaths(folder) : filesOf(inside, folder);
    }

    /** A test question must be kept out whichever subset it is in. */
    private List<Subset> byDefault(List<Subset> declared) {
        List<Subset> marked = declared.stream().filter(Subset::isDefault).toList();
        if (marked.size() != 1 || declared.size() == 1 || choice.split().use() == SplitChoice.Use.EXCLUDE) {
            return declared;
        }
        List<Subset> others =
                declared.stream().filter(subset -> !subset.isDefault()).toList();
        tell("reading the subset " + marked.get(0).name() + ", and leaving out " + namesOf(others)
                + ". For another, add its name to the path.");
        return marked;
    }

    private List<String> filesOf(List<Subset> subsets, String folder) {
        if (subsets.size() > 1) {
            tell("reading every subset: " + namesOf(subsets) + ". For one, put its name after the data set's.");
        }
        Map<String, List<String>> splits = new TreeMap<>();
        for (Subset subset : subsets) {
            splitsOf(subset).forEach((split, files) -> {
                if (files.isEmpty() && choice.split().wants(split)) {
                    throw missing(subset, subset.splits().getOrDefault(split, List.of()));
                }
                files.stream()
                        .filter(file -> file.startsWith(folder))
                        .forEach(file -> splits.computeIfAbsent(split, any -> new ArrayList<>())
                                .add(file));
            });
        }
        List<String> files = splits.values().stream()
                .flatMap(List::stream)
                .distinct()
                .sorted()
                .toList();
        if (files.isEmpty()) {
            throw missing(subsets.get(0), List.of(subsets.get(0).folder() + "/**"));
        }
        if (!folder.isEmpty()) {
            noteUndeclared(folder, Set.copyOf(files));
        }
        return choice.ofSplits(source, files, splits);
    }

    private void noteUndeclared(String folder, Set<String> declared) {
        List<String> others = DataFiles.dataAmong(names).stream()
                .filter(file -> file.startsWith(folder) && !declared.contains(file))
                .toList();
        if (!others.isEmpty()) {
            tell("left out " + DataFiles.some(others)
                    + ", which the card puts in no subset. To read those too, give a glob.");
        }
    }

    private Map<String, List<String>> splitsOf(Subset subset) {
        Map<String, List<String>> splits = new TreeMap<>();
        subset.splits().forEach((split, globs) -> splits.put(split, matching(subset.folder(), globs)));
        if (splits.isEmpty()) {
            List<String> files = matching(subset.folder(), List.of("**"));
            return files.isEmpty() ? splits : DataFiles.bySplit(files, names);
        }
        return splits;
    }

    private List<String> matching(String folder, List<String> globs) {
        List<PathMatcher> matchers = globs.stream()
                .map(glob -> InputPaths.matcher(Path.of(folder, glob).normalize()))
                .toList();
        return DataFiles.dataAmong(names.stream()
                .filter(name -> matchers.stream().anyMatch(glob -> glob.matches(Path.of(name))))
                .toList());
    }

    private InputException missing(Subset subset, List<String> globs) {
        return new InputException(
                source + ": the card gives " + DataFiles.some(globs) + " for the subset " + subset.name()
                        + ", but no JSON, CSV, TSV, Parquet or Arrow file is there. Name the files with a glob.");
    }

    private static String namesOf(List<Subset> subsets) {
        return DataFiles.some(subsets.stream().map(Subset::name).toList());
    }

    private void tell(String notice) {
        choice.notices().accept(source + ": " + notice);
    }
}
