package dev.sluice.ingest;

import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.InputPaths;
import dev.sluice.ingest.io.RemoteFiles;
import dev.sluice.state.InputException;
import dev.sluice.state.Parsed;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.commons.io.input.CloseShieldInputStream;

/**
 * Reads any file of rows as a stream, going by its content. Every row that is not blank gives one example or one
 * rejection, and so does damage that leaves the rest of a file unread. Text that does not decode is an {@link InputException}.
 */
public final class ExampleReader {
    /** {@code name} starts the places of the file's rows. */
    private record Input(String name, Path file) {}

    private ExampleReader() {}

    /**
     * Each path is a file, a folder, a glob, or - for standard input. All are checked before any is read. Rows that
     * share an id but not their content get ids of their own.
     */
    public static void read(List<Path> paths, ReadSettings settings, Consumer<Parsed> into) {
        readRows(paths, settings, into).forEach(settings.notices());
    }

    /** Returns the notices of files that have no rows, in place of giving them. */
    static List<String> readRows(List<Path> paths, ReadSettings settings, Consumer<Parsed> into) {
        List<Input> inputs =
                paths.stream().flatMap(path -> expand(path, settings)).toList();
        DistinctIds ids = new DistinctIds();
        Consumer<Parsed> rows = settings.questionsOnly() ? into : row -> into.accept(ids.check(row));
        FormatReader reader = new FormatReader(settings, Long.MAX_VALUE, rows, damage -> {});
        for (Input input : inputs) {
            Path file = input.file;
            boolean standard = InputPaths.isStandardInput(file);
            String name = standard ? "stdin" : input.name;
            try (InputStream in = standard ? CloseShieldInputStream.wrap(System.in) : Files.newInputStream(file)) {
                Path regular = !standard && Files.isRegularFile(file) ? file : null;
                reader.read(settings.observer().opened(name, file, in), name, regular);
            } catch (IOException e) {
                String cause = standard || Files.isReadable(file) ? e.getMessage() : "permission denied";
                throw new InputException("cannot read " + name + ": " + cause, e);
            }
        }
        List<String> rowless = reader.end();
        ids.report(settings.notices());
        return rowless;
    }

    private static Stream<Input> expand(Path path, ReadSettings settings) {
        Optional<RemoteFolder> remote = settings.remote().apply(path.toString());
        if (remote.isEmpty()) {
            return InputPaths.expand(path, settings.dataFiles()).stream().map(file -> new Input(file.toString(), file));
        }
        RemoteFolder folder = remote.get();
        String source = folder.address() + (folder.inner().isEmpty() ? "" : "/" + folder.inner());
        return new RemoteFiles(source, folder.files(), settings.dataFiles())
                .choose(folder.inner(), folder.subsets()).stream()
                        .map(file -> new Input(
                                folder.address() + "/" + file, folder.fetch().apply(file)));
    }

    /** Reads a stream of at most 256 MiB, unpacked. Its rows' places will be {@code NAME:LINE}. */
    public static void read(InputStream stream, String name, Consumer<Parsed> into) throws IOException {
        read(stream, name, 256L << 20, into, ReadSettings.DEFAULT, damage -> {});
    }

    /**
     * Reads at most {@code limit} bytes, unpacked. Input beyond that gives one last rejection, as {@code too_large}.
     * {@code damages} is told of whatever leaves rows unread, and may throw to end the reading.
     */
    public static void read(
            InputStream stream,
            String name,
            long limit,
            Consumer<Parsed> into,
            ReadSettings settings,
            Consumer<CorruptFileException> damages)
            throws IOException {
        FormatReader reader = new FormatReader(settings, limit, into, damages);
        reader.read(stream, name, null);
        reader.end().forEach(settings.notices());
    }
}
