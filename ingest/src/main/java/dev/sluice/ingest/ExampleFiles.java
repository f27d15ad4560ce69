package dev.sluice.ingest;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import dev.sluice.state.matching.Words;
import dev.sluice.state.runtime.Terminal;
import dev.sluice.state.storage.RocksStore;
import dev.sluice.state.storage.Spool;
import dev.sluice.state.storage.Store;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads whole files for a command. Files with no usable row are an error. */
public final class ExampleFiles {
    private static final int ROWS_PER_NOTICE = 100_000;
    private static final String GIVE_ONE = " Give it at least one example.";

    private ExampleFiles() {}

    public static List<Example> all(List<Path> files, Consumer<Rejection> rejections) {
        return all(files, ReadSettings.DEFAULT, rejections);
    }

    public static List<Example> all(List<Path> files, ReadSettings reading, Consumer<Rejection> rejections) {
        return read(files, reading, row -> row, new ArrayList<>(), rejections);
    }

    /** The same as a list on disk, for files of any size. */
    public static List<Example> allOnDisk(List<Path> files, ReadSettings reading, Consumer<Rejection> rejections) {
        return read(files, reading, row -> row, SpooledExamples.empty(), rejections);
    }

    /** Rejects repeats too. */
    public static List<Example> distinct(List<Path> files, Consumer<Rejection> rejections) {
        return distinct(files, ReadSettings.DEFAULT, rejections);
    }

    public static List<Example> distinct(List<Path> files, ReadSettings reading, Consumer<Rejection> rejections) {
        return read(files, reading, deduplicator()::check, new ArrayList<>(), rejections);
    }

    /** The same as a list on disk, for files of any size. */
    public static List<Example> distinctOnDisk(
            List<Path> files, ReadSettings reading, IngestSettings ingest, Consumer<Rejection> rejections) {
        return distinctOnDisk(files, reading, ingest, rejections, (row, checked) -> {});
    }

    /** {@code observer} sees each row as it was read, and what the {@link Deduplicator} made of it. */
    public static List<Example> distinctOnDisk(
            List<Path> files,
            ReadSettings reading,
            IngestSettings ingest,
            Consumer<Rejection> rejections,
            BiConsumer<Parsed, Parsed> observer) {
        try {
            Path folder = Files.createTempDirectory("sluice-");
            try (RocksStore seen = new RocksStore(folder)) {
                Deduplicator deduplicator = new Deduplicator(seen, ingest);
                UnaryOperator<Parsed> check = row -> {
                    Parsed checked = deduplicator.check(row);
                    observer.accept(row, checked);
                    return checked;
                };
                return read(files, reading, check, SpooledExamples.empty(), rejections);
            } finally {
                MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
            }
        } catch (IOException e) {
            throw Spool.failure(e);
        }
    }

    public static List<Example> withoutRepeats(List<Example> examples, Consumer<Rejection> rejections) {
        Deduplicator deduplicator = deduplicator();
        List<Example> distinct = new ArrayList<>();
        DistinctIds ids = new DistinctIds();
        examples.forEach(example -> sort(deduplicator.check(ids.check(example)), distinct::add, rejections));
        return distinct;
    }

    // The rows themselves are held in memory, so their keys may as well be.
    private static Deduplicator deduplicator() {
        Map<String, byte[]> seen = new HashMap<>();
        return new Deduplicator(Store.of(seen::get, seen::put), IngestSettings.DEFAULT);
    }

    private static void sort(Parsed row, Consumer<Example> examples, Consumer<Rejection> rejections) {
        if (row instanceof Example example) {
            examples.accept(example);
        } else {
            rejections.accept((Rejection) row);
        }
    }

    /** Reads a test set. A question that is not read is not kept out, so each of its files must give some. */
    public static List<Example> questions(Path file, ReadSettings reading, Consumer<Rejection> rejections) {
        List<Rejection> unread = new ArrayList<>();
        List<Example> questions = all(List.of(file), reading.forQuestions(), unread::add);
        Set<String> read = questions.stream().map(ExampleFiles::fileOf).collect(Collectors.toSet());
        for (Rejection row : unread) {
            if (!read.contains(fileOf(row))) {
                throw new InputException(Terminal.printable(
                        fileOf(row) + " has no usable row. " + row + " If it is no test set, name the other files."));
            }
        }
        unread.forEach(rejections);
        if (!unread.isEmpty()) {
            reading.notices()
                    .accept(
                            "Warning: %s: %d of its rows could not be read, so copies of their questions are not kept out."
                                    .formatted(file, unread.size()));
        }
        List<Example> terse = questions.stream()
                .filter(row -> Words.of(row.prompt()).length < 3)
                .toList();
        if (terse.size() > questions.size() / 2) {
            reading.notices()
                    .accept(
                            "Warning: %s: most questions have under three words, as '%s' has. If that is the wrong field, name the right one with --columns."
                                    .formatted(file, terse.get(0).prompt()));
        }
        return questions;
    }

    private static String fileOf(Parsed row) {
        return row.place().replaceFirst(":[^:]*$", "");
    }

    /** The error for files of which nothing can be used. */
    public static InputException unusable(List<Path> files, @Nullable Rejection first) {
        String names = files.stream()
                .map(file -> file.toString().replaceFirst("^hf:/", "hf://"))
                .collect(Collectors.joining(", "));
        return new InputException(
                first == null
                        ? names + " has no rows." + GIVE_ONE
                        : names + " has no usable row. " + Terminal.printable(first.toString()));
    }

    private static List<Example> read(
            List<Path> files,
            ReadSettings reading,
            UnaryOperator<Parsed> check,
            List<Example> examples,
            Consumer<Rejection> rejections) {
        List<Rejection> rejected = new ArrayList<>();
        List<String> rowless = ExampleReader.readRows(files, reading, row -> {
            sort(check.apply(row), examples::add, rejected::add);
            int count = examples.size() + rejected.size();
            if (count % ROWS_PER_NOTICE == 0) {
                reading.notices().accept(String.format(Locale.ROOT, "Read %,d rows so far.", count));
            }
        });
        if (examples.isEmpty() && rejected.isEmpty() && rowless.size() == 1) {
            throw new InputException(Terminal.printable(rowless.get(0)) + GIVE_ONE);
        }
        rowless.forEach(reading.notices());
        if (examples.isEmpty()) {
            throw unusable(files, rejected.isEmpty() ? null : rejected.get(0));
        }
        rejected.forEach(rejections);
        return examples;
    }
}
