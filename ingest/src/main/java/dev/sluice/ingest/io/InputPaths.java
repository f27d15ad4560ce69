package dev.sluice.ingest.io;

import com.google.common.collect.Lists;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.file.FileVisitOption;
import java.nio.file.FileVisitResult;
import java.nio.file.FileVisitor;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;

/** Turns a folder or a glob into its files, in the order of their names. Sluice's own files are not among them. */
public final class InputPaths {
    static final Pattern WILDCARD = Pattern.compile("[*?\\[{]");

    private InputPaths() {}

    public static boolean isStandardInput(Path path) {
        return path.toString().equals("-");
    }

    public static List<Path> expand(Path given, DataFiles choice) {
        if (Files.isDirectory(given)) {
            List<String> names = walk(given, given, Integer.MAX_VALUE, file -> true, choice);
            return Lists.transform(choice.inFolder(given.toString(), names), given::resolve);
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
        List<String> names = walk(given, folder, depth, matcher(given), choice);
        return Lists.transform(choice.matchedBy(given.toString(), names), folder::resolve);
    }

    static PathMatcher matcher(Path glob) {
        try {
            // As in a shell, **/ may stand for no folder at all.
            return glob.getFileSystem().getPathMatcher("glob:" + glob.toString().replace("**/", "{**/,}"));
        } catch (IllegalArgumentException e) {
            throw new InputException(glob + " is neither a file nor a valid pattern. Check the path.", e);
        }
    }

    /** The names are relative to the folder. */
    private static List<String> walk(Path given, Path folder, int depth, PathMatcher wanted, DataFiles choice) {
        // A glob such as chosen/*/selected.jsonl names the selections.
        boolean named =
                !given.equals(folder) && String.valueOf(given.getFileName()).startsWith("selected.");
        Set<Path> own = new TreeSet<>();
        Set<Path> others = new TreeSet<>();
        FileVisitor<Path> visitor = new SimpleFileVisitor<>() {
            @Override
            public FileVisitResult preVisitDirectory(Path inner, BasicFileAttributes attributes) {
                return isPassedOver(folder, inner) ? FileVisitResult.SKIP_SUBTREE : FileVisitResult.CONTINUE;
            }

            @Override
            public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
                if (attributes.isRegularFile() && wanted.matches(file)) {
                    (!named && OwnFiles.includes(file) ? own : others).add(folder.relativize(file));
                }
                return FileVisitResult.CONTINUE;
            }

            @Override
            public FileVisitResult visitFileFailed(Path file, IOException failure) throws IOException {
                // Another user's cache cannot be opened, and is not wanted.
                return isPassedOver(folder, file) ? FileVisitResult.CONTINUE : super.visitFileFailed(file, failure);
            }
        };
        try {
            Files.walkFileTree(folder, Set.of(FileVisitOption.FOLLOW_LINKS), depth, visitor);
        } catch (NoSuchFileException e) {
            return List.of();
        } catch (IOException e) {
            throw new InputException("cannot list " + folder + ": " + e.getMessage(), e);
        }
        List<String> names = others.stream().map(Path::toString).toList();
        choice.leaveOutOwn(given.toString(), own.stream().map(Path::toString).toList(), names);
        return names;
    }

    private static boolean isPassedOver(Path folder, Path inner) {
        return !inner.equals(folder)
                && (String.valueOf(inner.getFileName()).startsWith(".") || OwnFiles.includes(inner));
    }
}
