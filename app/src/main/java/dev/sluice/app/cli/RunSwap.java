package dev.sluice.app.cli;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.Sets;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Replaces several files of a folder in one step, as Kubernetes does for a mounted volume:
 *
 * <ol>
 *   <li>The new files are in {@code new}, the old ones are copied to {@code old}, and {@code current} links to {@code old}.
 *   <li>Each file's path becomes a link through {@code current}, and so reads as it did.
 *   <li>One rename turns {@code current} to {@code new}.
 *   <li>{@link #settle} moves the files of {@code current} over their links.
 * </ol>
 *
 * Wherever the process dies, the paths read as one whole run, and the next {@link #settle} makes them plain files again.
 *
 * @param work the hidden folder that holds those three
 * @param afterStep is called after each change that a reader could see, for tests
 */
record RunSwap(Path folder, Path work, Runnable afterStep) {
    /** In {@code old} and in {@code new}: the names that only the other has. */
    private static final String ABSENT = ".absent";

    /** Where to write a file of the new run. */
    Path staged(String name) throws IOException {
        return withParents(work.resolve("new").resolve(name));
    }

    void replace(Set<String> earlier, Set<String> staged) throws IOException {
        Set<String> all = Sets.union(earlier, staged);
        Set<String> present = Set.copyOf(Sets.filter(all, name -> Files.isRegularFile(folder.resolve(name))));
        WholeFile.force(Files.write(staged(ABSENT), Sets.difference(present, staged)));
        Path next = work.resolve("next");
        try {
            Files.createSymbolicLink(next, Path.of("new"));
        } catch (FileSystemException noLinks) {
            // FAT and some network shares have no links. There, the next run finishes what a kill has cut short.
            for (String name : staged) {
                withParents(folder.resolve(name));
            }
            Files.move(work.resolve("new"), current(), ATOMIC_MOVE);
            settle();
            return;
        }
        Path old = work.resolve("old");
        for (String name : present) {
            WholeFile.force(Files.copy(folder.resolve(name), withParents(old.resolve(name)), COPY_ATTRIBUTES));
        }
        WholeFile.force(Files.write(withParents(old.resolve(ABSENT)), Sets.difference(staged, present)));
        Files.createSymbolicLink(current(), Path.of("old"));
        for (String name : Sets.union(present, staged)) {
            link(name);
        }
        move(next, current());
        settle();
    }

    /** The link is relative, so that the folder can be moved. */
    private void link(String name) throws IOException {
        Path file = withParents(folder.resolve(name));
        Path target = work.toRealPath().resolve("current").resolve(name);
        move(
                Files.createSymbolicLink(
                        work.resolve("link"), parent(file).toRealPath().relativize(target)),
                file);
    }

    /** Finishes or undoes a swap, whichever {@code current} says, and removes all that is left of it. */
    void settle() throws IOException {
        Path absent = current().resolve(ABSENT);
        if (Files.exists(absent)) {
            for (String name : Files.readAllLines(absent)) {
                remove(folder.resolve(name));
            }
            Path run = current().toRealPath();
            for (Path file : filesIn(run)) {
                Path place = folder.resolve(run.relativize(file));
                if (!file.endsWith(ABSENT) && isUnsettled(place)) {
                    move(file, withParents(place));
                }
            }
            Files.delete(absent);
        }
        if (Files.exists(work)) {
            MoreFiles.deleteRecursively(work, RecursiveDeleteOption.ALLOW_INSECURE);
        }
    }

    /** A path that is no link was never reached, or the user has changed it since. Without links there is no telling. */
    private boolean isUnsettled(Path file) {
        return Files.isSymbolicLink(file) || !Files.isSymbolicLink(current());
    }

    private void remove(Path file) throws IOException {
        if (!Files.isDirectory(file, NOFOLLOW_LINKS) && Files.isDirectory(parent(file))) {
            if (isUnsettled(file)) {
                Files.deleteIfExists(file);
            }
            if (Files.isDirectory(parent(file), NOFOLLOW_LINKS)
                    && MoreFiles.listFiles(parent(file)).isEmpty()) {
                Files.delete(parent(file));
            }
            afterStep.run();
        }
    }

    private void move(Path from, Path to) throws IOException {
        Files.move(from, to, ATOMIC_MOVE);
        afterStep.run();
    }

    private Path current() {
        return work.resolve("current");
    }

    private static List<Path> filesIn(Path run) throws IOException {
        try (Stream<Path> all = Files.walk(run)) {
            return all.filter(Files::isRegularFile).toList();
        }
    }

    private static Path withParents(Path file) throws IOException {
        if (!Files.isDirectory(parent(file))) {
            Files.createDirectories(parent(file));
        }
        return file;
    }

    private static Path parent(Path file) {
        return requireNonNull(file.toAbsolutePath().getParent());
    }
}
