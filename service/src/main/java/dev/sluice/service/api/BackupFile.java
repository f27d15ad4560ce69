package dev.sluice.service.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import com.google.common.hash.HashingInputStream;
import com.google.common.hash.HashingOutputStream;
import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.sluice.state.InputException;
import dev.sluice.state.proto.Proto;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A backup's form: a line that names it, then length-prefixed entries, then their checksum. */
public final class BackupFile {
    private static final byte[] MAGIC = "Sluice backup, version 1\n".getBytes(UTF_8);

    private final HashingOutputStream out;

    /** Starts one. It is not whole until {@link #finish}. */
    public BackupFile(OutputStream stream) throws IOException {
        out = new HashingOutputStream(Hashing.crc32c(), new BufferedOutputStream(stream, 1 << 16));
        out.write(MAGIC);
    }

    public void add(String topic, String key, byte @Nullable [] value) {
        Proto.BackupEntry.Builder entry =
                Proto.BackupEntry.newBuilder().setTopic(topic).setKey(key);
        if (value != null) {
            entry.setValue(ByteString.copyFrom(value));
        }
        try {
            entry.build().writeDelimitedTo(out);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public void finish() throws IOException {
        Proto.BackupEntry.getDefaultInstance().writeDelimitedTo(out);
        out.write(out.hash().asBytes());
        out.flush();
    }

    /** Fails at the end if the file is not whole, so check it before acting on any entry. */
    public static void read(Path file, Consumer<Proto.BackupEntry> reader) {
        try (InputStream bytes = new BufferedInputStream(Files.newInputStream(file), 1 << 16)) {
            HashingInputStream in = new HashingInputStream(Hashing.crc32c(), bytes);
            if (!Arrays.equals(in.readNBytes(MAGIC.length), MAGIC)) {
                throw new InputException(
                        file + " is not a backup that this Sluice reads. Make one with 'sluice backup'.");
            }
            Proto.BackupEntry entry = Proto.BackupEntry.parseDelimitedFrom(in);
            for (; entry != null && !entry.getTopic().isEmpty(); entry = Proto.BackupEntry.parseDelimitedFrom(in)) {
                reader.accept(entry);
            }
            if (!Arrays.equals(in.hash().asBytes(), bytes.readNBytes(Integer.BYTES + 1))) {
                throw damaged(file);
            }
        } catch (InvalidProtocolBufferException e) {
            throw damaged(file);
        } catch (IOException e) {
            throw new InputException("cannot read " + file + " (" + e + ").", e);
        }
    }

    private static InputException damaged(Path file) {
        return new InputException(file + " is damaged or cut short. Copy it again, or make another backup.");
    }
}
