package dev.sluice.scorer.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import com.google.common.io.MoreFiles;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.LongConsumer;
import org.slf4j.LoggerFactory;

/**
 * The SHA-256 of large files. A file is read again only if its size, its inode or one of its times has changed.
 *
 * @param notes the folder that remembers each file's hash
 */
public record FileDigests(Path notes, Clock clock) {
    /** As in git's index: a file that has only just changed can change again within one tick of its timestamps. */
    private static final Duration SETTLED = Duration.ofSeconds(2);

    /** With the notes in the user's cache folder. */
    public static FileDigests of(Map<String, String> environment) {
        String cache = environment.getOrDefault("XDG_CACHE_HOME", "");
        String home = environment.getOrDefault("HOME", System.getProperty("user.home"));
        return new FileDigests(
                (cache.isBlank() ? Path.of(home, ".cache") : Path.of(cache)).resolve("sluice/digests"),
                Clock.systemUTC());
    }

    /** The hash of a single file, or else the hash of the files' hashes, one to a line. */
    public String sha256(List<Path> files, Progress progress) {
        List<Path> unknown =
                files.stream().filter(file -> noted(file).isEmpty()).toList();
        LongConsumer done = unknown.isEmpty() ? count -> {} : progress.start("Hashing the weights", unknown.size());
        List<String> hashes = files.stream()
                .map(file -> noted(file).orElseGet(() -> hash(file, done)))
                .toList();
        return hashes.size() == 1 ? hashes.get(0) : ofText(String.join("\n", hashes) + "\n");
    }

    /** Reads the whole file, and keeps no note. */
    public static String sha256(Path file) {
        try {
            return MoreFiles.asByteSource(file).hash(Hashing.sha256()).toString();
        } catch (IOException e) {
            throw unreadable(file, e);
        }
    }

    private static InputException unreadable(Path file, IOException cause) {
        return new InputException("cannot read " + file + ". Check its permissions.", cause);
    }

    private Optional<String> noted(Path file) {
        try {
            String stamp = stamp(file);
            return Optional.of(Files.readString(note(file)))
                    .filter(note -> note.startsWith(stamp))
                    .map(note -> note.substring(stamp.length()))
                    .filter(hash -> hash.matches("\\p{XDigit}{64}"));
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    private String hash(Path file, LongConsumer done) {
        try {
            String stamp = stamp(file);
            FileTime changed = (FileTime) Files.getAttribute(file, "unix:ctime");
            boolean settled = changed.toInstant().plus(SETTLED).isBefore(clock.instant());
            String hash = sha256(file);
            if (settled) {
                remember(file, stamp + hash);
            }
            done.accept(1);
            return hash;
        } catch (IOException e) {
            throw unreadable(file, e);
        }
    }

    private void remember(Path file, String text) {
        try {
            Files.createDirectories(notes);
            Files.writeString(note(file), text);
        } catch (IOException e) {
            // A read-only home costs only the time to hash the file again.
            LoggerFactory.getLogger(FileDigests.class).debug("Cannot note the hash of {}", file, e);
        }
    }

    private Path note(Path file) throws IOException {
        return notes.resolve(ofText(file.toRealPath().toString()));
    }

    /** The ctime tells of a write whose modification time was set back, as by cp -p. */
    private static String stamp(Path file) throws IOException {
        return new TreeMap<>(Files.readAttributes(file, "unix:size,ino,lastModifiedTime,ctime")) + "\n";
    }

    private static String ofText(String text) {
        return Hashing.sha256().hashString(text, UTF_8).toString();
    }
}
