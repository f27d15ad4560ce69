package dev.sluice.service;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.UUID;
import org.rocksdb.NativeLibraryLoader;

/** A service's folder, which one process has at a time. */
final class DataFolder implements AutoCloseable {
    private final Path root;
    private final FileChannel lock;

    DataFolder(Path folder) throws IOException {
        try {
            root = Files.createDirectories(folder).toAbsolutePath();
            lock = FileChannel.open(root.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        } catch (IOException e) {
            throw new InputException("cannot write in " + folder + ". Give --data another folder.", e);
        }
        if (lock.tryLock() == null) {
            lock.close();
            throw new InputException(
                    folder + " is in use by another Sluice. Stop that one, or give --data another folder.");
        }
        if (Files.exists(scratch())) {
            MoreFiles.deleteDirectoryContents(scratch(), RecursiveDeleteOption.ALLOW_INSECURE);
        }
        // Unpacked here, a killed process's copy of the library is cleared at the next start.
        NativeLibraryLoader.getInstance()
                .loadLibrary(Files.createDirectories(scratch()).toString());
    }

    Path resolve(String name) {
        return root.resolve(name);
    }

    /** Names whichever process runs on this folder. */
    String instanceId() throws IOException {
        Path file = root.resolve("instance");
        if (!Files.exists(file) || Files.size(file) == 0) {
            Files.writeString(file, UUID.randomUUID().toString());
        }
        return Files.readString(file);
    }

    /** Emptied at each start. */
    Path scratch() {
        return root.resolve("sluice-scratch");
    }

    @Override
    public void close() throws IOException {
        lock.close();
    }
}
