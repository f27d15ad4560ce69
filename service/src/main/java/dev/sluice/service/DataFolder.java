package dev.sluice.service;

import com.google.common.collect.Lists;
import com.google.common.collect.Sets;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.sluice.ingest.io.OwnFiles;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.rocksdb.NativeLibraryLoader;
import org.slf4j.LoggerFactory;

/** A service's folder, which one process has at a time. Only its owner can read the rows in it. */
final class DataFolder implements AutoCloseable {
    private static final String SCRATCH = "sluice-scratch";

    private static final Set<PosixFilePermission> OWNER_ONLY = PosixFilePermissions.fromString("rwx------");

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
        closeWhatIsSluices();
        MoreFiles.deleteDirectoryContents(scratch(), RecursiveDeleteOption.ALLOW_INSECURE);
        // Unpacked here, a killed process's copy of the library is cleared at the next start.
        NativeLibraryLoader.getInstance().loadLibrary(scratch().toString());
    }

    /** A root that holds other things, such as a home folder or /tmp, keeps its mode. The rows lie one level down. */
    private void closeWhatIsSluices() throws IOException {
        List<String> names = Lists.transform(
                MoreFiles.listFiles(root), entry -> entry.getFileName().toString());
        if (names.stream()
                .allMatch(name -> OwnFiles.SERVICE_FOLDERS.contains(name) || OwnFiles.SERVICE_FILES.contains(name))) {
            try {
                Files.setPosixFilePermissions(root, OWNER_ONLY);
            } catch (FileSystemException e) {
                // Kubernetes gives a volume to root and the pod's fsGroup, so only root could change its mode.
                LoggerFactory.getLogger(DataFolder.class).debug("{} keeps its mode", root, e);
            }
        }
        for (String name : Sets.intersection(OwnFiles.SERVICE_FOLDERS, Set.copyOf(names))) {
            closeToOthers(root.resolve(name));
        }
    }

    /** A folder inside, which is made if it is missing. */
    Path resolve(String name) throws IOException {
        Path folder = root.resolve(name);
        if (!Files.isDirectory(folder)) {
            closeToOthers(Files.createDirectory(folder));
        }
        return folder;
    }

    /** Some file systems have no modes to change, and a service must still run on them. */
    static void closeToOthers(Path folder) throws IOException {
        try {
            Files.setPosixFilePermissions(folder, OWNER_ONLY);
        } catch (FileSystemException e) {
            LoggerFactory.getLogger(DataFolder.class)
                    .warn(
                            "Other users may be able to read {} ({}). Have its owner run chmod 700 on it.",
                            folder,
                            e.getReason());
        }
    }

    /** An id that stays the same for every process that runs on this folder. */
    String instanceId() throws IOException {
        Path file = root.resolve("instance");
        if (!Files.exists(file) || Files.size(file) == 0) {
            Files.writeString(file, UUID.randomUUID().toString());
        }
        return Files.readString(file);
    }

    /** A folder for temporary files, which is emptied at each start. */
    Path scratch() throws IOException {
        return resolve(SCRATCH);
    }

    @Override
    public void close() throws IOException {
        lock.close();
    }
}
