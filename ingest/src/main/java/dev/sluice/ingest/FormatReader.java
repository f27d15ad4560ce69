package dev.sluice.ingest;

import static java.util.Objects.requireNonNull;

import dev.sluice.ingest.arrow.ArrowReader;
import dev.sluice.ingest.io.Archives;
import dev.sluice.ingest.io.Compression;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.Encodings;
import dev.sluice.ingest.io.PeekableInput;
import dev.sluice.ingest.parquet.ParquetReader;
import dev.sluice.ingest.schema.ReadingLog;
import dev.sluice.ingest.schema.RowSink;
import dev.sluice.ingest.text.TextBuffer;
import dev.sluice.ingest.text.TextReader;
import dev.sluice.state.Parsed;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Unpacks each file of one call, and hands it to the reader of the format that its first bytes show. */
final class FormatReader {
    private static final String PARQUET = "50415231";

    /** As in a .tar.gz of .jsonl.gz files. */
    private static final int LAYERS = 3;

    /** What people pass by mistake, by its first bytes. */
    private static final Map<String, String> FOREIGN = Map.of(
            "d0cf11e0", "an Excel workbook. Save the sheet as CSV UTF-8",
            "377abcaf", "a 7z archive. Unpack it first",
            "526172211a07", "a RAR archive. Unpack it first",
            "04224d18", "packed with LZ4. Unpack it first",
            "800495", "a Python pickle. Save the rows as JSON Lines or Parquet",
            "800595", "a Python pickle. Save the rows as JSON Lines or Parquet",
            "76657273696f6e2068747470733a2f2f6769742d6c6673", "a Git LFS pointer, not the data. Run git lfs pull");

    private interface WholeFileReader {
        void read(Path file) throws IOException;
    }

    private final ReadSettings settings;
    private final ReadingLog log;
    private final RowSink sink;

    FormatReader(
            ReadSettings settings,
            Consumer<Parsed> into,
            Consumer<String> rowless,
            Consumer<CorruptFileException> damages) {
        this.settings = settings;
        log = new ReadingLog(settings.notices(), settings.descriptions(), rowless);
        sink = new RowSink(settings.parsing(), into, log, damages);
    }

    /** {@code file} is where the stream comes from, if that is a regular file. */
    void read(InputStream stream, String name, long limit, @Nullable Path file) throws IOException {
        try {
            readFile(PeekableInput.of(stream, limit), name, file, 0);
        } catch (PeekableInput.Failure failure) {
            throw requireNonNull(failure.getCause());
        }
    }

    /** Gives the notices that hold for all the files. */
    void end() {
        log.end();
    }

    private void readFile(PeekableInput bytes, String name, @Nullable Path file, int layer) throws IOException {
        log.startFile(name);
        try {
            readLayer(bytes, name, file, layer);
        } catch (CorruptFileException damage) {
            sink.reject(damage, name + ":1");
        }
        log.endFile();
    }

    private void readLayer(PeekableInput bytes, String name, @Nullable Path file, int layer) throws IOException {
        String magic = bytes.magic();
        for (Map.Entry<String, String> foreign : FOREIGN.entrySet()) {
            if (magic.startsWith(foreign.getKey())) {
                throw new CorruptFileException("unknown_format", "this is " + foreign.getValue() + ".");
            }
        }
        Optional<Compression> compression = Compression.of(bytes);
        boolean archive = compression.isEmpty() && Archives.isArchive(bytes);
        if ((compression.isPresent() || archive) && layer == LAYERS) {
            throw new CorruptFileException("unknown_format", "this is packed four times over. Unpack it first.");
        }
        if (compression.isPresent()) {
            try (PeekableInput unpacked = compression.get().unpack(bytes)) {
                readLayer(unpacked, name, null, layer + 1);
            }
        } else if (archive) {
            Archives.MemberReader members = (member, inner) -> readFile(inner, member, null, layer + 1);
            readWhole(bytes, file, true, new Archives(name, bytes, settings.dataFiles(), members)::read);
        } else if (magic.startsWith(PARQUET)) {
            readWhole(bytes, file, false, whole -> ParquetReader.read(whole, name, sink));
        } else if (ArrowReader.starts(magic)) {
            ArrowReader.read(bytes, name, sink);
        } else {
            TextBuffer text = new TextBuffer(Encodings.open(bytes, settings.encoding()));
            new TextReader(text, name, sink, settings.dataFiles().split()).read();
        }
    }

    /** For a format that cannot be read from start to end. With {@code salvage}, what comes before damage is read too. */
    private static void readWhole(PeekableInput bytes, @Nullable Path file, boolean salvage, WholeFileReader reader)
            throws IOException {
        if (file != null) {
            reader.read(file);
            return;
        }
        Path copy = Files.createTempFile("sluice-", ".copy");
        try (OutputStream out = Files.newOutputStream(copy)) {
            try {
                bytes.transferTo(out);
            } catch (CorruptFileException damage) {
                if (salvage && !bytes.isPastLimit()) {
                    reader.read(copy);
                }
                throw damage;
            }
            reader.read(copy);
        } finally {
            Files.delete(copy);
        }
    }
}
