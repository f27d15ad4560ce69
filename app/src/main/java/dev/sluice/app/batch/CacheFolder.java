package dev.sluice.app.batch;

import com.google.common.io.MoreFiles;
import dev.sluice.ingest.io.OwnFiles;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;

/** Where a cache lies. Shifts and adapters tell much of the rows' text, so only their owner may read them. */
record CacheFolder(Path path) {
    /** A folder that has other files, or another owner, keeps its permissions and gets the cache in a folder inside it. */
    static CacheFolder in(Path given) {
        try {
            boolean direct = OwnFiles.holdsACache(made(given))
                    || (MoreFiles.listFiles(given).isEmpty() && restrictFolder(given));
            CacheFolder folder = new CacheFolder(direct ? given : made(given.resolve(".cache")));
            folder.restrict();
            return folder;
        } catch (IOException e) {
            throw new InputException(
                    "cannot keep a cache in " + given + ". Give --cache a folder that can be made.", e);
        }
    }

    Path forecastAdapters() {
        Path folder = path.resolve(OwnFiles.FORECAST_ADAPTERS);
        try {
            setPermissions(made(folder), "rwx------");
            return folder;
        } catch (IOException e) {
            throw new InputException("cannot make " + folder + ". Check the cache's permissions and disk.", e);
        }
    }

    private static Path made(Path folder) throws IOException {
        return Files.isDirectory(folder) ? folder : Files.createDirectories(folder);
    }

    /** 0.2.0 put a cache among any other files. There, each of the cache's files is restricted instead of the folder. */
    void restrict() {
        try {
            if (!restrictFolder(path)) {
                for (Path file : MoreFiles.listFiles(path)) {
                    if (OwnFiles.isNamedAsInACache(file)) {
                        setPermissions(file, Files.isDirectory(file) ? "rwx------" : "rw-------");
                    }
                }
            }
        } catch (IOException e) {
            throw new UncheckedIOException("cannot list the cache " + path + ". Check its permissions.", e);
        }
    }

    private static boolean restrictFolder(Path folder) throws IOException {
        return MoreFiles.listFiles(folder).stream().allMatch(OwnFiles::isNamedAsInACache)
                && setPermissions(folder, "rwx------");
    }

    /** Returns false if the path is another user's, or its file system has no permissions. */
    private static boolean setPermissions(Path path, String permissions) throws IOException {
        try {
            Files.setPosixFilePermissions(path, PosixFilePermissions.fromString(permissions));
            return true;
        } catch (FileSystemException e) {
            return false;
        }
    }
}
