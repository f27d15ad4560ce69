package dev.sluice.ingest.io;

import com.google.common.base.Splitter;
import dev.sluice.state.InputException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Chooses which files of a folder, an archive or a glob to read, by their relative paths, and says what it leaves out. */
public record DataFiles(SplitChoice split, Consumer<String> notices) {
    private static final Pattern DATA =
            Pattern.compile("(?is).*\\.(jsonl?|ndjson|csv|tsv|parquet|pq|arrow|feather|gz|zstd?|xz|bz2|zip|tar|tgz)");
    private static final Pattern HIDDEN = Pattern.compile("(^|/)(\\.|__MACOSX/)");

    /** What datasets, PEFT, LLaMA-Factory and Spark put beside the data. */
    private static final Pattern METADATA = Pattern.compile(
            "(^|/)((dataset_infos?|dataset_dict|(adapter_)?config)\\.json|cache-\\w+\\.arrow|dummy_data\\.zip|_SUCCESS)$");

    /** No one expects these to be read. */
    private static final Pattern PAPERS = Pattern.compile(
            "(?i)(^|/)(readme|licen[cs]e|notice|citation)[^/]*$|\\.(md|py|sh|ipynb|ya?ml|toml|lock|png|jpe?g|gif|svg)$");

    private static final int NAMES_SHOWN = 5;

    List<String> inFolder(String source, List<String> paths) {
        List<String> files = withoutMetadata(paths);
        List<String> data = files.stream().filter(DATA.asMatchPredicate()).toList();
        if (data.isEmpty()) {
            throw new InputException(
                    source + " holds no JSON, CSV, TSV, Parquet or Arrow file. Name the files themselves.");
        }
        List<String> others = files.stream()
                .filter(DATA.asMatchPredicate().or(PAPERS.asPredicate()).negate())
                .toList();
        if (!others.isEmpty()) {
            notices.accept(
                    source + ": left out " + some(others) + ", as no known kind of data file. To read one, name it.");
        }
        Map<String, List<String>> splits = bySplit(data, paths);
        List<String> wanted = ofSplits(source, data, splits);
        if (named(splits).stream().anyMatch(split::wants)) {
            noteSubsets(source, wanted);
        }
        return wanted;
    }

    /** Those of a data set's files that are in the wanted splits. */
    List<String> ofSplits(String source, List<String> data, Map<String, List<String>> splits) {
        for (String name : split.names()) {
            if (!named(splits).isEmpty() && named(splits).stream().noneMatch(one -> SplitChoice.isSame(name, one))) {
                throw new InputException(source + " has no split '" + name + "'. It has " + some(named(splits))
                        + ". Give --split one of those, or name the files with a glob.");
            }
        }
        return ofWantedSplits(source, data, splits);
    }

    /** Tells of the files of a walk that Sluice wrote, which are never a pool. */
    void leaveOutOwn(String source, List<String> own, List<String> others) {
        if (!own.isEmpty() && withoutMetadata(others).isEmpty()) {
            throw new InputException(source + " stands for only files that Sluice wrote, such as " + own.get(0)
                    + ". To read a selection, name its file.");
        }
        if (!own.isEmpty()) {
            notices.accept(source + ": left out " + some(own) + ", which Sluice wrote.");
        }
    }

    /** An archive of one file stands for that file, whatever its name. */
    List<String> inArchive(String source, List<String> paths) {
        List<String> files = withoutMetadata(paths);
        return files.size() == 1 ? files : inFolder(source, paths);
    }

    /** A glob says which files are wanted, so only {@code --split} narrows it. */
    List<String> matchedBy(String glob, List<String> paths) {
        List<String> files = withoutMetadata(paths);
        if (files.isEmpty()) {
            throw new InputException("no file matches " + glob + ". Check the path.");
        }
        Map<String, List<String>> splits = bySplit(files, paths);
        return split.isDefault() ? all(glob, files, splits) : ofWantedSplits(glob, files, splits);
    }

    private List<String> ofWantedSplits(String source, List<String> files, Map<String, List<String>> splits) {
        boolean found = named(splits).stream().anyMatch(split::wants);
        if (!found && (!split.isDefault() || split.testSet() || splits.size() == 1)) {
            return all(source, files, splits);
        }
        Predicate<String> wants = found
                ? split.among(named(splits))
                : name -> SplitChoice.kind(name).isEmpty();
        if (splits.keySet().stream().noneMatch(wants)) {
            throw new InputException(source + " has no train split, but only " + some(named(splits))
                    + ". Give --split one of those, or name the files with a glob.");
        }
        Set<String> wanted = new HashSet<>();
        List<String> read = new ArrayList<>();
        List<String> leftOut = new ArrayList<>();
        splits.forEach((name, paths) -> {
            String label = name.isEmpty() ? "the files of no split" : name;
            if (wants.test(name)) {
                wanted.addAll(paths);
                read.add(name.isEmpty() ? label : "the split " + label);
            } else {
                leftOut.add(label + " (" + some(paths) + ")");
            }
        });
        if (!leftOut.isEmpty()) {
            notices.accept(source + ": reading " + String.join(" and ", read) + ", and leaving out "
                    + String.join(" and ", leftOut) + ". " + split.remedy());
        }
        return files.stream().filter(wanted::contains).toList();
    }

    /** A file's subset is the folders that lead to it, up to one that names a split. */
    private void noteSubsets(String source, List<String> files) {
        List<String> folders = files.stream()
                .map(path -> Splitter.on('/')
                        .splitToStream(sibling(path, ""))
                        .takeWhile(step ->
                                !step.isEmpty() && SplitChoice.kind(step).isEmpty())
                        .collect(Collectors.joining("/")))
                .filter(folder -> !folder.isEmpty())
                .distinct()
                .sorted()
                .toList();
        if (folders.size() > 1) {
            notices.accept(
                    source + ": reading every subset: " + some(folders) + ". For one, add its folder to the path.");
        }
    }

    /** The files that hold rows, going by their names. */
    static List<String> dataAmong(List<String> paths) {
        return withoutMetadata(paths).stream().filter(DATA.asMatchPredicate()).toList();
    }

    private List<String> all(String source, List<String> files, Map<String, List<String>> splits) {
        boolean heldOut = named(splits).stream().anyMatch(name -> !split.wants(name));
        if (splits.size() > 1 && heldOut && !split.testSet()) {
            notices.accept(source + ": reading every file, with those of the split " + some(named(splits)) + ". "
                    + split.remedy());
        }
        return files;
    }

    private static List<String> withoutMetadata(List<String> paths) {
        Set<String> all = new HashSet<>(paths);
        return paths.stream()
                .filter(HIDDEN.asPredicate().or(METADATA.asPredicate()).negate())
                .filter(path ->
                        !path.equals(sibling(path, "state.json")) || !all.contains(sibling(path, "dataset_info.json")))
                .toList();
    }

    /** A saved DatasetDict has a folder for each split, under whatever name. */
    static Map<String, List<String>> bySplit(List<String> files, List<String> paths) {
        Set<String> all = new HashSet<>(paths);
        // An archive's own folder, such as eval-data, says nothing of the splits inside it.
        String top = files.get(0).substring(0, files.get(0).indexOf('/') + 1);
        boolean shared = !top.equals("data/") && files.stream().allMatch(path -> path.startsWith(top));
        Map<String, List<String>> splits = files.stream()
                .collect(Collectors.groupingBy(
                        path -> {
                            String folder = path.substring(0, Math.max(0, path.lastIndexOf('/')));
                            return !folder.isEmpty() && all.contains(sibling(folder, "dataset_dict.json"))
                                    ? folder.substring(folder.lastIndexOf('/') + 1)
                                    : SplitChoice.splitOf(shared ? path.substring(top.length()) : path);
                        },
                        TreeMap::new,
                        Collectors.toList()));
        SplitChoice.setStraysApart(splits);
        return splits;
    }

    private static String sibling(String path, String name) {
        return path.substring(0, path.lastIndexOf('/') + 1) + name;
    }

    private static List<String> named(Map<String, List<String>> splits) {
        return splits.keySet().stream().filter(name -> !name.isEmpty()).toList();
    }

    static String some(List<String> names) {
        return some(names, NAMES_SHOWN);
    }

    /** Lists the first names, and counts the rest. */
    public static String some(List<String> names, int most) {
        String shown = String.join(", ", names.subList(0, Math.min(most, names.size())));
        return names.size() > most ? shown + " and " + (names.size() - most) + " more" : shown;
    }
}
