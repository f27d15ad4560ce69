package dev.sluice.app.options;

import com.google.common.collect.Streams;
import dev.sluice.app.cli.Console;
import dev.sluice.state.Example;
import dev.sluice.state.matching.Contamination;
import java.nio.file.Path;
import java.util.List;

/** {@code --exclude} takes out only candidates. This tells of the other ways in which a test question can reach a run. */
final class ExclusionGaps {
    private final Contamination test;
    private final Console console;

    ExclusionGaps(List<Example> questions, Console console) {
        test = Contamination.ofTestSet(questions);
        this.console = console;
    }

    void check(String what, Iterable<Example> rows) {
        List<String> places = Streams.stream(rows)
                .filter(row -> test.copiedBy(row).isPresent())
                .map(Example::place)
                .toList();
        if (!places.isEmpty()) {
            console.remark(
                    "Warning: a question of --exclude is in %d of %s, such as %s. Remove those rows, or the test will flatter the result."
                            .formatted(places.size(), what, places.get(0)));
        }
    }

    void noteReference(Path file) {
        console.remark(
                "The warm-up in " + file + " is free of the test questions only if its own run excluded them too.");
    }
}
