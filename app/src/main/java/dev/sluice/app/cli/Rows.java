package dev.sluice.app.cli;

import dev.sluice.ingest.Deduplicator;
import dev.sluice.ingest.ExampleReader;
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
import java.util.function.Function;
import java.util.stream.Collectors;

/** Reads whole files for a command. Files with no usable row are an error. */
public final class Rows {
    private Rows() {}

    public static List<Example> all(List<Path> files, Consumer<Rejection> rejections) {
        return read(files, row -> row, rejections);
    }

    /** Rejects repeats too. */
    public static List<Example> distinct(List<Path> files, Consumer<Rejection> rejections) {
        Map<String, byte[]> seen = new HashMap<>();
        return read(files, new Deduplicator(Store.of(seen::get, seen::put))::check, rejections);
    }

    private static List<Example> read(
            List<Path> files, Function<Parsed, Parsed> check, Consumer<Rejection> rejections) {
        List<Example> examples = new ArrayList<>();
        List<Rejection> rejected = new ArrayList<>();
        for (Path file : files) {
            ExampleReader.read(file, row -> {
                Parsed checked = check.apply(row);
                if (checked instanceof Example example) {
                    examples.add(example);
                } else {
                    rejected.add((Rejection) checked);
                }
            });
        }
        if (examples.isEmpty()) {
            String names = files.stream().map(Path::toString).collect(Collectors.joining(", "));
            throw new InputException(
                    rejected.isEmpty()
                            ? names + " has no rows. Give it at least one example."
                            : names + " has no usable row. " + rejected.get(0));
        }
        rejected.forEach(rejections);
        return examples;
    }
}
