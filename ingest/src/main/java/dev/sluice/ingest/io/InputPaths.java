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
    private static final Pattern WILDCARD = Pattern.compile("[*?\\[{]");

    private InputPaths() {}

    public static boolean isStandardInput(Path path) {
        return path.toString().equals("-");
    }

    public static List<Path> expand(Path given, DataFiles choice) {
        if (Files.isDirectory(given)) {
            return choice.inFolder(given.toString(), walk(given, Integer.MAX_VALUE, file -> true)).stream()
                    .map(given::resolve)
                    .toList();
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
        Path folder = base == null ? Path.of("") : base;
        return choice.matchedBy(given.toString(), walk(folder, depth, matcher(given))).stream()
                .map(folder::resolve)
                .toList();
    }

    /** Those of a remote folder's files that a path inside it stands for: a file, a folder or a glob. */
    public static List<String> expand(String source, String inner, List<String> names, DataFiles choice) {
        if (names.contains(inner)) {
            return List.of(inner);
        }
        if (WILDCARD.matcher(inner).find()) {
            PathMatcher glob = matcher(Path.of(inner));
            return choice.matchedBy(
                    source,
                    names.stream().filter(name -> glob.matches(Path.of(name))).toList());
        }
        String folder = inner.isEmpty() ? "" : inner + "/";
        List<String> inside = names.stream()
                .filter(name -> name.startsWith(folder))
                .map(name -> name.substring(folder.length()))
                .toList();
        if (inside.isEmpty()) {
            throw new InputException(source + " does not exist. Check the path.");
        }
        return choice.inFolder(source, inside).stream()
                .map(name -> folder + name)
                .toList();
    }

    private static PathMatcher matcher(Path glob) {
        try {
            // As in a shell, **/ may stand for no folder at all.
            return glob.getFileSystem().getPathMatcher("glob:" + glob.toString().replace("**/", "{**/,}"));
        } catch (IllegalArgumentException e) {
            throw new InputException(glob + " is neither a file nor a valid pattern. Check the path.", e);
        }
    }

    /** The names are relative to the folder. */
    private static List<String> walk(Path folder, int depth, PathMatcher wanted) {
        try (Stream<Path> all = Files.walk(folder, depth, FileVisitOption.FOLLOW_LINKS)) {
            return all.filter(file -> wanted.matches(file) && Files.isRegularFile(file))
                    .sorted()
                    .map(file -> folder.relativize(file).toString())
                    .toList();
        } catch (NoSuchFileException e) {
            return List.of();
        } catch (IOException | UncheckedIOException e) {
            throw new InputException("cannot list " + folder + ": " + e.getMessage(), e);
        }
    }
}
