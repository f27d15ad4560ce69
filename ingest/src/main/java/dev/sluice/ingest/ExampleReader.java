package dev.sluice.ingest;

import static java.util.Objects.requireNonNull;

import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.Encodings;
import dev.sluice.ingest.io.InputPaths;
import dev.sluice.ingest.io.PeekableInput;
import dev.sluice.ingest.parquet.ParquetReader;
import dev.sluice.ingest.schema.RowSink;
import dev.sluice.ingest.text.TextBuffer;
import dev.sluice.ingest.text.TextReader;
import dev.sluice.state.InputException;
import dev.sluice.state.Parsed;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads any file of rows as a stream, going by its content. Every row that is not blank gives one example or one
 * rejection, and so does damage that leaves the rest of a file unread.
 */
public final class ExampleReader {
    private static final String PARQUET = "50415231";
    private static final int LAYERS = 2;

    /** What people pass by mistake, by its first bytes. */
    private static final Map<String, String> FOREIGN = Map.of(
            "504b0304", "a zip archive or an Excel workbook. Unpack it, or save the sheet as CSV UTF-8",
            "d0cf11e0", "an Excel workbook. Save the sheet as CSV UTF-8",
            "425a6839", "packed with bzip2. Unpack it first",
            "fd377a58", "packed with xz. Unpack it first",
            "4152524f5731", "an Arrow file. Save it as Parquet",
            "ffffffff", "an Arrow file. Save it as Parquet");

    private final String name;
    private final ReadSettings settings;
    private final RowSink sink;

    private ExampleReader(String name, ReadSettings settings, Consumer<Parsed> into) {
        this.name = name;
        this.settings = settings;
        sink = new RowSink(settings.parsing(), into);
    }

    public static void read(Path file, Consumer<Parsed> into) {
        read(List.of(file), ReadSettings.DEFAULT, into);
    }

    /** Each path is a file, a folder, a glob, or - for standard input. All are checked before any is read. */
    public static void read(List<Path> paths, ReadSettings settings, Consumer<Parsed> into) {
        for (Path file :
                paths.stream().flatMap(path -> InputPaths.expand(path).stream()).toList()) {
            try {
                if (InputPaths.isStandardInput(file)) {
                    new ExampleReader("stdin", settings, into).read(System.in, Long.MAX_VALUE, null);
                } else {
                    try (InputStream in = Files.newInputStream(file)) {
                        new ExampleReader(file.toString(), settings, into)
                                .read(in, Long.MAX_VALUE, Files.isRegularFile(file) ? file : null);
                    }
                }
            } catch (IOException e) {
                String cause = Files.isReadable(file) ? e.getMessage() : "permission denied";
                throw new InputException("cannot read " + file + ": " + cause, e);
            }
        }
    }

    /** Reads a request, of at most {@link Limits#REQUEST_BYTES}. Its rows' places will be {@code NAME:LINE}. */
    public static void read(InputStream stream, String name, Consumer<Parsed> into) throws IOException {
        read(stream, name, Limits.REQUEST_BYTES, into);
    }

    /** Reads at most {@code limit} bytes, unpacked. Input beyond that gives one last rejection, as {@code too_large}. */
    public static void read(InputStream stream, String name, long limit, Consumer<Parsed> into) throws IOException {
        new ExampleReader(name, ReadSettings.DEFAULT, into).read(stream, limit, null);
    }

    private void read(InputStream stream, long limit, @Nullable Path file) throws IOException {
        try {
            read(PeekableInput.of(stream, limit), file, 0);
        } catch (CorruptFileException damage) {
            sink.reject(damage.at(name + ":1"));
        } catch (PeekableInput.Failure failure) {
            throw requireNonNull(failure.getCause());
        }
    }

    private void read(PeekableInput bytes, @Nullable Path file, int layer) throws IOException {
        String magic = bytes.magic();
        for (Map.Entry<String, String> foreign : FOREIGN.entrySet()) {
            if (magic.startsWith(foreign.getKey())) {
                throw new CorruptFileException("unknown_format", "this is " + foreign.getValue() + ".");
            }
        }
        if (bytes.isPacked()) {
            if (layer == LAYERS) {
                throw new CorruptFileException(
                        "unknown_format", "this is compressed three times over. Unpack it first.");
            }
            try (PeekableInput unpacked = bytes.unpack()) {
                read(unpacked, null, layer + 1);
            }
        } else if (!magic.startsWith(PARQUET)) {
            new TextReader(new TextBuffer(Encodings.open(bytes, settings.encoding())), name, sink).read();
        } else if (file != null) {
            ParquetReader.read(file, name, sink);
        } else {
            // Parquet keeps its index at the end.
            Path copy = Files.createTempFile("sluice-", ".parquet");
            try (OutputStream out = Files.newOutputStream(copy)) {
                bytes.transferTo(out);
                ParquetReader.read(copy, name, sink);
            } finally {
                Files.delete(copy);
            }
        }
    }
}
