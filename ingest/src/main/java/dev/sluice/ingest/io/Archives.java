package dev.sluice.ingest.io;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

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
import java.util.zip.CheckedInputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipFile;
import org.apache.commons.io.input.CloseShieldInputStream;

/** Reads a zip or tar archive as the folder that it holds. No member is written anywhere under its own name. */
public final class Archives {
    private static final int TAR_MARK_AT = 257;
    private static final int TAR_MARK_BYTES = 8;
    private static final int MEMBERS = 100_000;

    /** Takes each member that is data. */
    public interface MemberReader {
        void read(String name, PeekableInput bytes) throws IOException;
    }

    private final String name;
    private final PeekableInput source;
    private final DataFiles choice;
    private final MemberReader reader;

    public Archives(String name, PeekableInput source, DataFiles choice, MemberReader reader) {
        this.name = name;
        this.source = source;
        this.choice = choice;
        this.reader = reader;
    }

    public static boolean isArchive(PeekableInput bytes) {
        return isZip(bytes) || isTar(bytes);
    }

    private static boolean isZip(PeekableInput bytes) {
        return bytes.magic().matches("504b(0304|0506).*");
    }

    private static boolean isTar(PeekableInput bytes) {
        String head = new String(bytes.peek(TAR_MARK_AT + TAR_MARK_BYTES), ISO_8859_1);
        return head.startsWith("ustar\0", TAR_MARK_AT) || head.startsWith("ustar  \0", TAR_MARK_AT);
    }

    /** The archive must be a file, since all its names are needed before any member can be chosen. */
    public void read(Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            if (isZip(PeekableInput.of(in, Long.MAX_VALUE))) {
                readZip(file);
            } else {
                readTar(file);
            }
        }
    }

    private void readZip(Path file) throws IOException {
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
                if (wanted.contains(relative(member.getName())) && !source.isPastLimit()) {
                    try (InputStream in = open(zip, member)) {
                        reader.read(name + "/" + relative(member.getName()), source.inner(in));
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
            return new CheckedInputStream(zip.getInputStream(member), new CRC32()) {
                @Override
                public int read(byte[] into, int offset, int length) throws IOException {
                    int read = super.read(into, offset, length);
                    if (read < 0 && getChecksum().getValue() != member.getCrc()) {
                        throw new IOException("it fails its checksum");
                    }
                    return read;
                }
            };
        } catch (IOException | RuntimeException e) {
            throw new CorruptFileException(
                    "unknown_format",
                    member.getName() + " cannot be unpacked (" + e.getMessage() + "), and the rest is unread."
                            + " Unpack the archive first.");
        }
    }

    private void readTar(Path file) throws IOException {
        List<String> names = new ArrayList<>();
        CorruptFileException damage = null;
        try (TarArchiveInputStream tar = openTar(file)) {
            for (TarArchiveEntry entry = tar.getNextEntry(); entry != null; entry = tar.getNextEntry()) {
                names.add(isFile(entry) ? relative(entry.getName()) : "");
            }
        } catch (IOException | RuntimeException e) {
            damage = PeekableInput.damaged(e);
        }
        if (damage != null && names.isEmpty()) {
            throw damage;
        }
        Set<String> wanted =
                choose(names.stream().filter(member -> !member.isEmpty()).toList());
        try (TarArchiveInputStream tar = openTar(file)) {
            for (String member : names) {
                tar.getNextEntry();
                if (wanted.contains(member) && !source.isPastLimit()) {
                    reader.read(name + "/" + member, source.inner(CloseShieldInputStream.wrap(tar)));
                }
            }
        }
        if (damage != null) {
            throw damage;
        }
    }

    private static TarArchiveInputStream openTar(Path file) throws IOException {
        return new TarArchiveInputStream(new BufferedInputStream(Files.newInputStream(file)), "UTF-8");
    }

    private static boolean isFile(TarArchiveEntry entry) {
        return entry.isFile() && !entry.isSymbolicLink() && !entry.isLink();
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
