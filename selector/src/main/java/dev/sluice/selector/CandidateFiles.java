package dev.sluice.selector;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.HashFunction;
import com.google.common.hash.Hashing;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import com.google.common.primitives.Bytes;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;

/**
 * A folder with a file for each candidate, which ends in a checksum. Each is written once and soon deleted, where a
 * key-value store would copy its vector again in every compaction.
 */
public record CandidateFiles(Path folder) {
    private static final HashFunction CHECKSUM = Hashing.crc32();

    public void put(String id, byte[] value) {
        try {
            Files.createDirectories(folder);
            Files.write(file(id), Bytes.concat(value, CHECKSUM.hashBytes(value).asBytes()));
        } catch (IOException e) {
            throw failure(file(id), e);
        }
    }

    /** Empty if the file is missing, or a crash has cut it short. */
    public Optional<byte[]> find(String id) {
        byte[] bytes;
        try {
            bytes = Files.readAllBytes(file(id));
        } catch (NoSuchFileException e) {
            return Optional.empty();
        } catch (IOException e) {
            throw failure(file(id), e);
        }
        byte[] value = Arrays.copyOf(bytes, Math.max(0, bytes.length - Integer.BYTES));
        byte[] checksum = Arrays.copyOfRange(bytes, value.length, bytes.length);
        return value.length > 0
                        && Arrays.equals(checksum, CHECKSUM.hashBytes(value).asBytes())
                ? Optional.of(value)
                : Optional.empty();
    }

    public void remove(String id) {
        try {
            Files.deleteIfExists(file(id));
        } catch (IOException e) {
            throw failure(file(id), e);
        }
    }

    /** Deletes the folder too. */
    public void erase() {
        try {
            if (Files.exists(folder)) {
                MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
            }
        } catch (IOException e) {
            throw failure(folder, e);
        }
    }

    // An id is the user's text, so it must not become a path.
    private Path file(String id) {
        return folder.resolve(Hashing.sha256().hashString(id, UTF_8).toString());
    }

    private static UncheckedIOException failure(Path path, IOException cause) {
        return new UncheckedIOException("cannot use " + path + " (" + cause + "). Check the disk.", cause);
    }
}
