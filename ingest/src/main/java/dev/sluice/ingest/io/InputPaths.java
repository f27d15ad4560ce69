package dev.sluice.ingest.io;

import dev.sluice.state.InputException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Turns a folder or a glob into its files, in the order of their names. */
public final class InputPaths {
    private static final Pattern DATA = Pattern.compile("(?i).*\\.(jsonl?|ndjson|csv|tsv|parquet|gz|zstd?)");
    private static final Pattern WILDCARD = Pattern.compile("[*?\\[{]");

    private InputPaths() {}

    public static boolean isStandardInput(Path path) {
        return path.toString().equals("-");
    }

    public static List<Path> expand(Path given) {
        if (Files.isDirectory(given)) {
            return walk(
                    given,
                    Integer.MAX_VALUE,
                    file -> DATA.matcher(file.toString()).matches(),
                    given + " holds no .jsonl, .json, .csv, .tsv or .parquet file. Name the files themselves.");
        }
        if (isStandardInput(given) || Files.exists(given)) {
            return List.of(given);
        }
        if (!WILDCARD.matcher(given.toString()).find()) {
            throw new InputException(given + " does not exist. Check the path.");
        }
        Path base = given;
        while (base != null && WILDCARD.matcher(base.toString()).find()) {
            base = base.getParent();
        }
        int depth = given.toString().contains("**")
                ? Integer.MAX_VALUE
                : given.getNameCount() - (base == null ? 0 : base.getNameCount());
        return walk(
                base == null ? Path.of("") : base,
                depth,
                matcher(given),
                "no file matches " + given + ". Check the path.");
    }

    private static PathMatcher matcher(Path glob) {
        try {
            // As in a shell, **/ may stand for no folder at all.
            return glob.getFileSystem().getPathMatcher("glob:" + glob.toString().replace("**/", "{**/,}"));
        } catch (IllegalArgumentException e) {
            throw new InputException(glob + " is neither a file nor a valid pattern. Check the path.", e);
        }
    }

    private static List<Path> walk(Path folder, int depth, PathMatcher wanted, String ifNone) {
        try (Stream<Path> all = Files.walk(folder, depth, FileVisitOption.FOLLOW_LINKS)) {
            List<Path> files = all.filter(file -> wanted.matches(file) && Files.isRegularFile(file))
                    .filter(file -> !("/" + folder.relativize(file)).contains("/."))
                    .sorted()
                    .toList();
            if (files.isEmpty()) {
                throw new InputException(ifNone);
            }
            return files;
        } catch (NoSuchFileException e) {
            throw new InputException(ifNone, e);
        } catch (IOException | UncheckedIOException e) {
            throw new InputException("cannot list " + folder + ": " + e.getMessage(), e);
        }
    }
}
