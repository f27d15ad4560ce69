package dev.sluice.app.cli;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.UUID;

/** Writes a file so that it appears whole or not at all. */
public final class WholeFile {
    /** Fills the file that it is given. */
    public interface Content {
        void writeTo(Path file) throws IOException;
    }

    private WholeFile() {}

    /** A file that is replaced keeps its permissions, and a link stays a link. */
    public static void write(Path file, Content content) {
        try {
            if (!Files.exists(file)) {
                replace(Files.isSymbolicLink(file) ? file.resolveSibling(Files.readSymbolicLink(file)) : file, content);
            } else if (Files.isRegularFile(file) && !file.toString().matches("/dev/(std|fd/).*|/proc/.*")) {
                replace(file.toRealPath(), content);
            } else {
                // A pipe, a device or an open descriptor cannot be replaced.
                content.writeTo(file);
            }
        } catch (IOException e) {
            throw failure(file, e);
        }
    }

    private static void replace(Path file, Content content) throws IOException {
        Path partial = Files.createFile(file.resolveSibling(".sluice-partial-" + UUID.randomUUID()));
        try {
            if (Files.exists(file)) {
                Files.setPosixFilePermissions(partial, Files.getPosixFilePermissions(file));
            }
            content.writeTo(partial);
            force(partial);
            Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(partial);
        }
    }

    /** Some file systems report a full disk only here. */
    public static void force(Path file) throws IOException {
        try (FileChannel channel = FileChannel.open(file)) {
            channel.force(true);
        }
    }

    /** Names the path that the user knows, where the cause names a temporary one or none. */
    public static UncheckedIOException failure(Path path, IOException cause) {
        String reason = cause instanceof AccessDeniedException
                ? "Permission denied"
                : cause instanceof FileSystemException known ? known.getReason() : cause.getMessage();
        return new UncheckedIOException(
                "cannot write %s: %s. Check the free space and the permissions there, and run the command again."
                        .formatted(path, reason == null ? cause : reason),
                cause);
    }
}
