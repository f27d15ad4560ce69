package dev.sluice.selector;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.hash.Hashing;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import com.google.protobuf.ByteString;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.zip.CRC32C;

/**
 * Candidates in a folder, a file each: the length of u, u, the rest of the record, and a checksum. Each is written once
 * and soon deleted, where a key-value store would copy its vectors again in every compaction.
 */
public record DiskVault(Path folder) implements CandidateStore {
    public DiskVault {
        try {
            Files.createDirectories(folder);
        } catch (IOException e) {
            throw failure(folder, e);
        }
    }

    public void put(Proto.Scored scored) {
        ByteString shift = scored.getShift().getVector();
        Proto.Scored.Builder rest = scored.toBuilder();
        rest.getShiftBuilder().clearVector();
        byte[] record = Wire.bytes(Wire.envelope(rest));
        ByteBuffer bytes = ByteBuffer.allocate(2 * Integer.BYTES + shift.size() + record.length)
                .putInt(shift.size())
                .put(shift.asReadOnlyByteBuffer())
                .put(record);
        Path file = file(scored.getShift().getExample().getId());
        try {
            Files.write(file, bytes.putInt(checksum(bytes.array())).array());
        } catch (IOException e) {
            throw failure(file, e);
        }
    }

    public boolean has(String id) {
        return Files.exists(file(id));
    }

    /** Empty if the file is missing, or a crash has cut it short. */
    public Optional<Scored> find(String id) {
        byte[] bytes;
        try {
            bytes = Files.readAllBytes(file(id));
        } catch (NoSuchFileException e) {
            return Optional.empty();
        } catch (IOException e) {
            throw failure(file(id), e);
        }
        int end = bytes.length - Integer.BYTES;
        if (end <= Integer.BYTES || ByteBuffer.wrap(bytes).getInt(end) != checksum(bytes)) {
            return Optional.empty();
        }
        int length = ByteBuffer.wrap(bytes).getInt();
        Proto.Scored.Builder scored =
                Wire.open(Arrays.copyOfRange(bytes, Integer.BYTES + length, end)).getScored().toBuilder();
        scored.getShiftBuilder().setVector(ByteString.copyFrom(bytes, Integer.BYTES, length));
        return Optional.of(Wire.decode(scored.build()));
    }

    @Override
    public Scored get(String id) {
        return find(id).orElseThrow(() -> new IllegalStateException(
                file(id) + " is missing or damaged. Start Sluice again, and it will be made anew."));
    }

    @Override
    public ByteBuffer shift(String id) {
        try (DataInputStream in = new DataInputStream(Files.newInputStream(file(id)))) {
            byte[] shift = new byte[in.readInt()];
            in.readFully(shift);
            return ByteBuffer.wrap(shift);
        } catch (IOException e) {
            throw failure(file(id), e);
        }
    }

    @Override
    public Sketch sketch(String id) {
        return requireNonNull(get(id).sketch(), id);
    }

    @Override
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
            MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
        } catch (IOException e) {
            throw failure(folder, e);
        }
    }

    // An id is the user's text, so it must not become a path.
    private Path file(String id) {
        return folder.resolve(Hashing.sha256().hashString(id, UTF_8).toString());
    }

    /** Of all but the last four bytes, which hold it. */
    private static int checksum(byte[] bytes) {
        CRC32C sum = new CRC32C();
        sum.update(bytes, 0, bytes.length - Integer.BYTES);
        return (int) sum.getValue();
    }

    private static UncheckedIOException failure(Path path, IOException cause) {
        return new UncheckedIOException("cannot use " + path + " (" + cause + "). Check the disk.", cause);
    }
}
