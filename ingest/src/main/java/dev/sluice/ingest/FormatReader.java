package dev.sluice.ingest;

import static java.util.Objects.requireNonNull;

import dev.sluice.ingest.arrow.ArrowReader;
import dev.sluice.ingest.io.Archives;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.Packing;
import dev.sluice.ingest.io.TextDecoder;
import dev.sluice.ingest.parquet.ParquetReader;
import dev.sluice.ingest.schema.ReadingLog;
import dev.sluice.ingest.schema.RowSink;
import dev.sluice.ingest.text.TextReader;
import dev.sluice.state.Parsed;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.apache.commons.compress.archivers.zip.ZipArchiveInputStream;
import org.apache.commons.io.function.IOConsumer;
import org.jspecify.annotations.Nullable;

/** Unpacks each file of one call, and hands it to the reader of the format that its first bytes show. */
final class FormatReader {
    /** Enough to hold tar's mark. */
    private static final int HEAD_BYTES = 265;

    private static final String PARQUET = "50415231";

    /** What people pass by mistake, by its first bytes. */
    private static final Map<String, String> FOREIGN = Map.of(
            "d0cf11e0", "an Excel workbook. Save the sheet as CSV UTF-8",
            "377abcaf", "a 7z archive. Unpack it first",
            "526172211a07", "a RAR archive. Unpack it first",
            "89504e470d0a1a0a", "a PNG picture, not a file of rows. Give CSV, JSON Lines or Parquet",
            "ffd8ff", "a JPEG picture, not a file of rows. Give CSV, JSON Lines or Parquet",
            "255044462d", "a PDF document, not a file of rows. Give CSV, JSON Lines or Parquet",
            "50415245", "an encrypted Parquet file. Save it without encryption",
            "800495", "a Python pickle. Save the rows as JSON Lines or Parquet",
            "800595", "a Python pickle. Save the rows as JSON Lines or Parquet",
            "76657273696f6e2068747470733a2f2f6769742d6c6673", "a Git LFS pointer, not the data. Run git lfs pull");

    private final ReadSettings settings;
    private final Packing packing;
    private final RowSink.Call call;

    FormatReader(ReadSettings settings, long limit, Consumer<Parsed> into, Consumer<CorruptFileException> damages) {
        this.settings = settings;
        packing = new Packing(limit);
        ReadingLog log = new ReadingLog(settings.notices(), settings.descriptions());
        call = new RowSink.Call(settings.parsing(), settings.observer()::row, into, log, damages, limit);
    }

    /** {@code file} is where the stream comes from, if that is a regular file. */
    void read(InputStream stream, String name, @Nullable Path file) throws IOException {
        try {
            readFile(stream, name, file, 0);
        } catch (Packing.SourceFailure failure) {
            throw requireNonNull(failure.getCause());
        }
    }

    /** As {@link ReadingLog#end}. */
    List<String> end() {
        return call.log().end();
    }

    private void readFile(InputStream stream, String name, @Nullable Path file, int layer) throws IOException {
        if (packing.isPastLimit()) {
            return;
        }
        RowSink sink = new RowSink(name, call);
        try {
            readLayer(stream, sink, file, layer);
        } catch (CorruptFileException damage) {
            sink.reject(damage, 1);
        }
        sink.end();
    }

    private void readLayer(InputStream stream, RowSink sink, @Nullable Path file, int layer) throws IOException {
        if (layer > Packing.LAYERS) {
            throw new CorruptFileException("unknown_format", "this is packed four times over. Unpack it first.");
        }
        InputStream bytes = packing.bounded(stream, layer);
        bytes.mark(HEAD_BYTES);
        byte[] head = bytes.readNBytes(HEAD_BYTES);
        bytes.reset();
        String magic = HexFormat.of().formatHex(head);
        for (Map.Entry<String, String> foreign : FOREIGN.entrySet()) {
            if (magic.startsWith(foreign.getKey())) {
                throw new CorruptFileException("unknown_format", "this is " + foreign.getValue() + ".");
            }
        }
        Optional<String> codec = Packing.codec(head);
        Archives archive =
                new Archives(sink.file, settings.dataFiles(), (member, in) -> readFile(in, member, null, layer + 1));
        if (codec.isPresent()) {
            try (InputStream unpacked = Packing.unpack(codec.get(), bytes)) {
                readLayer(unpacked, sink, null, layer + 1);
            }
        } else if (ZipArchiveInputStream.matches(head, head.length)) {
            readWhole(bytes, file, archive::readZip);
        } else if (TarArchiveInputStream.matches(head, head.length)) {
            readWhole(bytes, file, archive::readTar);
        } else if (magic.startsWith(PARQUET)) {
            readWhole(bytes, file, whole -> ParquetReader.read(whole, sink));
        } else if (ArrowReader.starts(magic)) {
            ArrowReader.read(bytes, magic, sink);
        } else {
            TextDecoder text = new TextDecoder(bytes, sink.file, settings.encoding());
            TextReader.read(text, sink, settings.dataFiles().split());
        }
    }

    /** For a format that cannot be read from start to end. */
    private static void readWhole(InputStream bytes, @Nullable Path file, IOConsumer<Path> reader) throws IOException {
        if (file != null) {
            reader.accept(file);
            return;
        }
        Path copy = Files.createTempFile("sluice-", ".copy");
        try (OutputStream out = Files.newOutputStream(copy)) {
            bytes.transferTo(out);
            reader.accept(copy);
        } finally {
            Files.delete(copy);
        }
    }
}
