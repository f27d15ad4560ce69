package dev.sluice.app.cli;

import dev.sluice.ingest.io.OwnFiles;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;

/** A run that is being written out of sight. If it is closed before it is published, the earlier run stays whole. */
public final class Draft implements AutoCloseable {
    private final Path folder;
    private final String list;
    private final Supplier<Set<String>> earlier;
    private final FileChannel lock;
    private final RunSwap swap;
    private final Set<String> names = new TreeSet<>();

    Draft(Path folder, String command, Supplier<Set<String>> earlier) throws IOException {
        this.folder = folder;
        this.earlier = earlier;
        list = OwnFiles.listOf(command);
        Path bookkeeping = Files.createDirectories(folder.resolve(OwnFiles.BOOKKEEPING));
        swap = new RunSwap(folder, bookkeeping.resolve(command), () -> {});
        lock = FileChannel.open(
                bookkeeping.resolve(command + ".lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        try {
            var unused = lock.lock();
            swap.settle();
        } catch (IOException e) {
            lock.close();
            throw e;
        }
    }

    /** Each of these returns where the file will be once it is published. */
    public Path write(String name, WholeFile.Content content) {
        try {
            content.writeTo(swap.staged(name));
            WholeFile.force(swap.staged(name));
        } catch (IOException e) {
            throw WholeFile.failure(folder.resolve(name), e);
        }
        names.add(name);
        return folder.resolve(name);
    }

    public Path write(String name, List<String> lines) {
        return write(name, file -> Files.write(file, lines));
    }

    public Path write(String name, String text) {
        return write(name, List.of(text));
    }

    /** For a writer that fills a folder with files of these names. */
    public void writeAll(List<String> files, WholeFile.Content content) {
        write(files.get(0), first -> content.writeTo(first.resolveSibling(".")));
        files.forEach(name -> write(name, written -> {}));
    }

    /** Puts this run in the place of the command's earlier one, and returns the names of the files that are gone. */
    public Set<String> publish() {
        Set<String> old = new TreeSet<>(earlier.get());
        write(list, List.copyOf(names));
        try {
            swap.replace(old, names);
        } catch (IOException e) {
            throw WholeFile.failure(folder, e);
        }
        old.removeAll(names);
        return old;
    }

    @Override
    public void close() {
        try (lock) {
            swap.settle();
        } catch (IOException e) {
            throw WholeFile.failure(folder, e);
        }
    }
}
