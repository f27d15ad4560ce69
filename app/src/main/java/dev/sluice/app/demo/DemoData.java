package dev.sluice.app.demo;

import static java.util.Objects.requireNonNull;

import dev.sluice.ingest.ExampleReader;
import dev.sluice.state.Example;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;

/** The files of {@code examples}, which the build copies beside this class. A language model wrote them. */
final class DemoData {
    static final List<String> TARGETS = List.of("word-problems", "helpdesk");

    private DemoData() {}

    static List<Example> read(String name) throws IOException {
        List<Example> examples = new ArrayList<>();
        try (InputStream in = requireNonNull(DemoData.class.getResourceAsStream(name + ".jsonl"), name)) {
            ExampleReader.read(in, name + ".jsonl", row -> examples.add((Example) row));
        }
        return examples;
    }
}
