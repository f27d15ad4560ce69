package dev.sluice.ingest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.base.Splitter;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Rejection;
import dev.sluice.state.matching.Contamination;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Checks against public data that is not part of the project. Skipped where it is absent. */
@Tag("slow")
class PublicDataTest {
    private static final Path DATA = Fixtures.ROOT.resolve("../shared/data");
    private static List<Example> pool;

    @BeforeAll
    static void readPool() {
        assumeTrue(Files.isDirectory(DATA));
        pool = Reads.examples(Reads.file(DATA.resolve("pool.jsonl")));
    }

    @Test
    void everyFormatReadsWithNoFlags() throws IOException {
        try (Stream<Path> files = Files.list(DATA.resolve("formats"))) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                String name = file.getFileName().toString();
                if (name.startsWith("content_parts")) {
                    assertThat(Reads.file(file))
                            .isNotEmpty()
                            .allMatch(row -> row.toString().contains("'image_url'") && row instanceof Rejection);
                } else {
                    ReadSettings settings =
                            name.startsWith("headerless") ? Reads.columns("prompt=1,reply=3+2") : ReadSettings.DEFAULT;
                    assertThat(Reads.examples(Reads.file(file, settings)))
                            .as(name)
                            .isNotEmpty();
                }
            }
        }
    }

    private static String withOptionsReversed(String prompt) {
        List<String> parts = Splitter.onPattern("(\nOptions:)?\n\\([A-Z]\\) ").splitToList(prompt);
        return IntStream.range(1, parts.size())
                .mapToObj(i -> "\n" + i + ". " + parts.get(parts.size() - i))
                .collect(Collectors.joining("", parts.get(0), ""));
    }

    @Test
    void plantedCopiesAreFoundWithFewFalseAlarms() throws IOException {
        Map<String, UnaryOperator<String>> disguises = new LinkedHashMap<>();
        disguises.put("respelt", text -> text.toUpperCase(Locale.ROOT).replaceAll("[,.?:()\n]", "  "));
        disguises.put("wrapped", text -> "Please solve this with care.\n" + text + "\nThink step by step.");
        disguises.put("one word changed", text -> {
            int middle = text.indexOf(' ', text.length() / 2);
            return middle < 0 ? text + "x" : text.substring(0, middle) + "x" + text.substring(middle);
        });
        disguises.put("options dropped", text -> text.replaceFirst("(?s)\nOptions:.*", ""));
        disguises.put("options reversed", PublicDataTest::withOptionsReversed);
        Map<String, Long> missed = new LinkedHashMap<>();
        long planted = 0;
        long alarms = 0;
        for (String task : List.of("aqua", "arc_easy", "ecqa", "gsm8k", "hellaswag", "piqa", "squad")) {
            List<Example> test = Reads.examples(Reads.file(DATA.resolve("targets/" + task + "/test.jsonl")));
            Contamination contamination = Contamination.ofTestSet(test);
            planted += test.size();
            for (Example candidate : pool) {
                Optional<Example> original = contamination.copiedBy(candidate);
                alarms += original.isPresent() ? 1 : 0;
                original.ifPresent(copied -> System.out.println("Alarm: " + candidate.id() + " for " + copied.id()));
            }
            disguises.forEach((name, disguise) -> missed.merge(
                    name,
                    test.stream()
                            .map(question -> Fixtures.example("copy", disguise.apply(question.prompt()), "A"))
                            .filter(copy -> contamination.copiedBy(copy).isEmpty())
                            .count(),
                    Long::sum));
        }
        System.out.println("Of " + planted + " planted copies, missed " + missed + ". Alarms in the pool: " + alarms);

        assertThat(missed)
                .containsEntry("respelt", 0L)
                .containsEntry("wrapped", 0L)
                .containsEntry("options reversed", 0L);
        assertThat(missed.get("one word changed")).isLessThan(planted / 20);
        assertThat(alarms).isLessThan(pool.size() / 200);
    }
}
