package dev.sluice.ingest.io;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.zip.CRC32;
import org.apache.commons.compress.archivers.ArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarFile;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipFile;
import org.apache.commons.io.function.IOBiConsumer;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.IOSupplier;
import org.apache.commons.io.input.ChecksumInputStream;

/**
 * Reads a zip or tar archive as the folder that it holds. All its names are needed to tell its splits, so one that is
 * cut short is not read at all. No member is written anywhere under its own name.
 *
 * @param reader takes the name and the bytes of each member that is data
 */
public record Archives(String name, DataFiles choice, IOBiConsumer<String, InputStream> reader) {
    private static final int MEMBERS = 100_000;

    public void readZip(Path file) throws IOException {
        try (ZipFile zip = open(ZipFile.builder().setPath(file))) {
            if (zip.getEntry("[Content_Types].xml") != null || zip.getEntry("mimetype") != null) {
                throw new CorruptFileException(
                        "unknown_format",
                        "this is an Excel workbook or another office file. Save the sheet as CSV UTF-8.");
            }
            List<ZipArchiveEntry> members = Collections.list(zip.getEntries());
            members.removeIf(entry -> entry.isDirectory() || entry.isUnixSymlink());
            members.sort(Comparator.comparing(ZipArchiveEntry::getName));
            // The library leaves a member's checksum unchecked.
            read(
                    members,
                    member -> ChecksumInputStream.builder()
                            .setInputStream(zip.getInputStream(member))
                            .setChecksum(new CRC32())
                            .setExpectedChecksumValue(member.getCrc())
                            .get());
        }
    }

    public void readTar(Path file) throws IOException {
        try (FileChannel channel = FileChannel.open(file);
                TarFile tar = open(() -> new TarFile(channel, 10_240, 512, "UTF-8", false))) {
            List<TarArchiveEntry> members = new ArrayList<>(tar.getEntries());
            members.removeIf(entry -> !entry.isFile() || entry.isSymbolicLink() || entry.isLink());
            read(members, tar::getInputStream);
        }
    }

    private <E extends ArchiveEntry> void read(List<E> members, IOFunction<E, InputStream> bytes) throws IOException {
        Set<String> wanted = choose(Lists.transform(members, Archives::relative));
        for (E member : Iterables.filter(members, member -> wanted.contains(relative(member)))) {
            try (InputStream in = open(() -> bytes.apply(member))) {
                reader.accept(name + "/" + relative(member), in);
            }
        }
    }

    private static <T> T open(IOSupplier<T> opener) throws CorruptFileException {
        try {
            return opener.get();
        } catch (IOException | RuntimeException e) {
            throw new CorruptFileException(
                    "damaged_file",
                    "this archive is cut short, damaged or encrypted, and the rest is unread."
                            + " Copy it again or unpack it, and save an Excel workbook's sheet as CSV UTF-8.");
        }
    }

    private static String relative(ArchiveEntry member) {
        return member.getName().replaceFirst("^(\\./|/)++", "");
    }

    private Set<String> choose(List<String> members) throws CorruptFileException {
        if (members.size() > MEMBERS) {
            throw new CorruptFileException("too_large", "the archive has over 100,000 files. Unpack it first.");
        }
        try {
            return new HashSet<>(choice.inArchive(name, members));
        } catch (InputException e) {
            throw new CorruptFileException("unknown_format", String.valueOf(e.getMessage()));
        }
    }
}
