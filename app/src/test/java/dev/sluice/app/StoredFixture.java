package dev.sluice.app;

import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/** Unpacks what a release stored; see testdata/make_stored.sh and make_killed.sh. */
final class StoredFixture {
    private StoredFixture() {}

    static void unpack(String name, Path folder) throws IOException {
        try (ZipInputStream zip =
                new ZipInputStream(Files.newInputStream(Fixtures.TESTDATA.resolve("stored/" + name + ".zip")))) {
            for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
                Path file = folder.resolve(entry.getName());
                Files.createDirectories(entry.isDirectory() ? file : file.getParent());
                if (!entry.isDirectory()) {
                    writeSparse(zip, file);
                }
            }
        }
    }

    /** A killed broker leaves 20 MB of zeros in each partition's indexes. */
    private static void writeSparse(InputStream in, Path file) throws IOException {
        try (RandomAccessFile out = new RandomAccessFile(file.toFile(), "rw")) {
            for (byte[] block = in.readNBytes(1 << 16); block.length > 0; block = in.readNBytes(1 << 16)) {
                out.seek(out.length());
                if (Arrays.equals(block, new byte[block.length])) {
                    out.setLength(out.length() + block.length);
                } else {
                    out.write(block);
                }
            }
        }
    }
}
