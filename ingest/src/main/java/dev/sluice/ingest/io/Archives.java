package dev.sluice.ingest.io;

import dev.sluice.state.InputException;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.zip.CRC32;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipFile;
import org.apache.commons.io.function.IOBiConsumer;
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
        try (ZipFile zip = openZip(file)) {
            if (zip.getEntry("[Content_Types].xml") != null || zip.getEntry("mimetype") != null) {
                throw new CorruptFileException(
                        "unknown_format",
                        "this is an Excel workbook or another office file. Save the sheet as CSV UTF-8.");
            }
            List<ZipArchiveEntry> members = Collections.list(zip.getEntries()).stream()
                    .filter(entry -> !entry.isDirectory() && !entry.isUnixSymlink())
                    .sorted(Comparator.comparing(ZipArchiveEntry::getName))
                    .toList();
            Set<String> wanted = choose(
                    members.stream().map(entry -> relative(entry.getName())).toList());
            for (ZipArchiveEntry member : members) {
                if (wanted.contains(relative(member.getName()))) {
                    try (InputStream in = open(zip, member)) {
                        reader.accept(name + "/" + relative(member.getName()), in);
                    }
                }
            }
        }
    }

    private static ZipFile openZip(Path file) throws CorruptFileException {
        try {
            return ZipFile.builder().setPath(file).get();
        } catch (IOException | RuntimeException e) {
            throw new CorruptFileException(
                    "damaged_file",
                    "this zip archive or Excel workbook is cut short or damaged, so it is unread. Copy it again,"
                            + " and save a workbook's sheet as CSV UTF-8.");
        }
    }

    /** The library leaves a member's checksum unchecked. */
    private static InputStream open(ZipFile zip, ZipArchiveEntry member) throws CorruptFileException {
        try {
            return ChecksumInputStream.builder()
                    .setInputStream(zip.getInputStream(member))
                    .setChecksum(new CRC32())
                    .setExpectedChecksumValue(member.getCrc())
                    .get();
        } catch (IOException | RuntimeException e) {
            throw new CorruptFileException(
                    "unknown_format",
                    member.getName() + " cannot be unpacked (" + e.getMessage() + "), and the rest is unread."
                            + " Unpack the archive first.");
        }
    }

    public void readTar(Path file) throws IOException {
        List<String> names = new ArrayList<>();
        try (TarArchiveInputStream tar = openTar(file)) {
            for (TarArchiveEntry entry = tar.getNextEntry(); entry != null; entry = tar.getNextEntry()) {
                boolean regular = entry.isFile() && !entry.isSymbolicLink() && !entry.isLink();
                names.add(regular ? relative(entry.getName()) : "");
            }
        } catch (IOException | RuntimeException e) {
            throw CorruptFileException.damaged("tar", e);
        }
        Set<String> wanted =
                choose(names.stream().filter(member -> !member.isEmpty()).toList());
        try (TarArchiveInputStream tar = openTar(file)) {
            for (String member : names) {
                tar.getNextEntry();
                if (wanted.contains(member)) {
                    reader.accept(name + "/" + member, tar);
                }
            }
        }
    }

    private static TarArchiveInputStream openTar(Path file) throws IOException {
        return new TarArchiveInputStream(new BufferedInputStream(Files.newInputStream(file)), "UTF-8");
    }

    private static String relative(String member) {
        return member.replaceFirst("^(\\./|/)++", "");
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
