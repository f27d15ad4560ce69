package dev.sluice.dist;

import static dev.sluice.app.Released.keepsAllReleased;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SortedSet;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

/** The flags, classes and chart values of each release stay. {@code OutputCompatibilityTest} checks what runs show. */
class CompatibilityTest {
    @Test
    void everyFlagStays() throws Exception {
        keepsAllReleased("flags.txt", CodeSurface.flags());
    }

    @Test
    void theDefaultsAreThoseThatAreWrittenDown() throws Exception {
        SortedSet<String> defaults = new TreeSet<>();
        CodeSurface.eachOption((command, option) -> {
            if (String.join(" ", option.description()).contains("Default:") && option.initialValue() != null) {
                defaults.add(command + " " + option.longestName() + " " + option.initialValue());
            }
        });

        Path written = Fixtures.TESTDATA.resolve("defaults.txt");
        if (System.getProperty("sluice.write") != null) {
            Files.write(written, defaults);
        }

        assertThat(defaults).containsExactlyElementsOf(Files.readAllLines(written));
    }

    @Test
    void everyMemberOfADocumentedClassStays() throws IOException {
        keepsAllReleased("members.txt", CodeSurface.members());
    }

    @Test
    void everyChartValueStays() throws IOException {
        keepsAllReleased("chart.txt", CodeSurface.chartValues(Fixtures.ROOT));
    }
}
