package dev.sluice.app.cli;

import dev.sluice.ingest.Deduplicator;
import dev.sluice.ingest.ExampleReader;
import dev.sluice.ingest.IngestSettings;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import dev.sluice.state.Store;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads whole files for a command. Files with no usable row are an error. */
public final class Rows {
    private Rows() {}

    public static List<Example> all(List<Path> files, Consumer<Rejection> rejections) {
        return all(files, ReadSettings.DEFAULT, rejections);
    }

    public static List<Example> all(List<Path> files, ReadSettings reading, Consumer<Rejection> rejections) {
        return read(files, reading, row -> row, rejections);
    }

    /** Rejects repeats too. */
    public static List<Example> distinct(List<Path> files, Consumer<Rejection> rejections) {
        return distinct(files, ReadSettings.DEFAULT, rejections);
    }

    public static List<Example> distinct(List<Path> files, ReadSettings reading, Consumer<Rejection> rejections) {
        return distinct(files, reading, IngestSettings.DEFAULT, rejections);
    }

    public static List<Example> distinct(
            List<Path> files, ReadSettings reading, IngestSettings ingest, Consumer<Rejection> rejections) {
        // The rows themselves are held in memory, so their keys may as well be.
        Map<String, byte[]> seen = new HashMap<>();
        return read(files, reading, new Deduplicator(Store.of(seen::get, seen::put), ingest)::check, rejections);
    }

    /** Reads a test set. */
    static List<Example> questions(Path file, ReadSettings reading, Consumer<Rejection> rejections) {
        return all(List.of(file), reading.forQuestions(), rejections);
    }

    /** The error for files of which nothing can be used. */
    public static InputException unusable(List<Path> files, @Nullable Rejection first) {
        String names = files.stream().map(Path::toString).collect(Collectors.joining(", "));
        return new InputException(
                first == null
                        ? names + " has no rows. Give it at least one example."
                        : names + " has no usable row. " + Console.printable(first.toString()));
    }

    private static List<Example> read(
            List<Path> files, ReadSettings reading, UnaryOperator<Parsed> check, Consumer<Rejection> rejections) {
        List<Example> examples = new ArrayList<>();
        List<Rejection> rejected = new ArrayList<>();
        ExampleReader.read(files, reading, row -> {
            Parsed checked = check.apply(row);
            if (checked instanceof Example example) {
                examples.add(example);
            } else {
                rejected.add((Rejection) checked);
            }
        });
        if (examples.isEmpty()) {
            throw unusable(files, rejected.isEmpty() ? null : rejected.get(0));
        }
        rejected.forEach(rejections);
        return examples;
    }
}
