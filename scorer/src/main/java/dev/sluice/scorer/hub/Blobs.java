package dev.sluice.scorer.hub;

import static java.util.Objects.requireNonNull;

import com.google.common.io.MoreFiles;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;

/** A repository's files by their content. As in huggingface_hub, a snapshot holds links to them, so commits share them. */
record Blobs(Path repository) {
    Path folder() {
        return repository.resolve("blobs");
    }

    Path of(Checksum content) {
        return folder().resolve(content.hex());
    }

    /** Whether the content is here. Releases up to 0.2.0 kept {@code file} in each snapshot, so it is looked for there too. */
    boolean has(Checksum content, String file) throws IOException {
        if (Files.exists(of(content))) {
            return true;
        }
        for (Path copy : unlinkedCopies(file)) {
            if (content.matches(copy)) {
                try {
                    Files.createLink(Snapshot.withParent(of(content)), copy);
                    return true;
                } catch (FileSystemException e) {
                    return false; // This file system has no hard links, so the file is downloaded.
                }
            }
        }
        return false;
    }

    private List<Path> unlinkedCopies(String file) throws IOException {
        Path snapshots = repository.resolve("snapshots");
        if (!Files.isDirectory(snapshots)) {
            return List.of();
        }
        return MoreFiles.listFiles(snapshots).stream()
                .map(commit -> commit.resolve(file))
                .filter(copy -> Files.isRegularFile(copy, LinkOption.NOFOLLOW_LINKS))
                .toList();
    }

    /** Makes a snapshot's file stand for the content. */
    void link(Path file, Checksum content) throws IOException {
        Path folder = requireNonNull(Snapshot.withParent(file).getParent());
        Files.deleteIfExists(file); // A link whose blob was deleted.
        try {
            Files.createSymbolicLink(file, folder.relativize(of(content)));
        } catch (FileAlreadyExistsException e) {
            // Python has just made the same link.
        } catch (FileSystemException e) {
            // On a file system with no links, no other snapshot points to the blob.
            Files.move(of(content), file, StandardCopyOption.ATOMIC_MOVE);
        }
    }
}
