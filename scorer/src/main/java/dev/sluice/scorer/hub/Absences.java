package dev.sluice.scorer.hub;

import com.google.common.collect.Iterables;
import com.google.common.io.MoreFiles;
import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.LoggerFactory;

/**
 * The files that a repository was found to lack, each as {@code COMMIT/FILE}. Every program believes {@code .no_exist}
 * for good, so only the hub's own word goes there. Any other 404 is a suspicion, which Sluice keeps to itself and
 * believes only until the server has the file. As in huggingface_hub, a cache that cannot be written is no error.
 */
record Absences(Path repository) {
    boolean isCertain(String entry) {
        takeBackOldEntries();
        return Files.exists(certain().resolve(entry));
    }

    boolean isSuspected(String entry) {
        return Files.exists(suspected().resolve(entry));
    }

    void add(String entry, boolean isCertain) {
        try {
            touch((isCertain ? certain() : suspected()).resolve(entry));
        } catch (IOException e) {
            LoggerFactory.getLogger(Absences.class).debug("The cache takes no note of {}", entry, e);
        }
    }

    /** Releases up to 0.2.0 put every 404 in {@code .no_exist}. Their lock shows that they have been here. */
    private void takeBackOldEntries() {
        Path oldLock = repository.resolve("blobs/sluice.lock");
        if (!Files.exists(oldLock)) {
            return;
        }
        try {
            for (Path entry :
                    Iterables.filter(MoreFiles.fileTraverser().breadthFirst(certain()), Files::isRegularFile)) {
                touch(suspected().resolve(certain().relativize(entry)));
                Files.deleteIfExists(entry);
            }
            Files.deleteIfExists(oldLock);
        } catch (IOException | DirectoryIteratorException e) {
            LoggerFactory.getLogger(Absences.class).debug("{} stays as it is", certain(), e);
        }
    }

    private static void touch(Path file) throws IOException {
        Files.write(Snapshot.withParent(file), new byte[0]);
    }

    private Path certain() {
        return repository.resolve(".no_exist");
    }

    private Path suspected() {
        return repository.resolve(".sluice/not-found");
    }
}
