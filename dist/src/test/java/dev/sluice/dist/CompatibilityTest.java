package dev.sluice.dist;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Nothing that a release offered may disappear. {@code testdata/released} has a folder of lists for each release, which
 * {@code -Dsluice.release=VERSION} writes and nothing changes afterwards.
 */
class CompatibilityTest {
    private static final Path RELEASED = Fixtures.TESTDATA.resolve("released");

    private static void keepsAllReleased(String list, SortedSet<String> current) throws IOException {
        String release = System.getProperty("sluice.release");
        if (release != null) {
            Files.write(
                    Files.createDirectories(RELEASED.resolve(release)).resolve(list),
                    current,
                    StandardOpenOption.CREATE_NEW);
        }
        try (Stream<Path> releases = Files.list(RELEASED)) {
            assertThat(releases)
                    .isNotEmpty()
                    .allSatisfy(folder -> assertThat(Files.readAllLines(folder.resolve(list)))
                            .isNotEmpty()
                            .filteredOn(line -> !current.contains(line))
                            .as("gone since %s; a break needs an upgrade step in the changelog", folder.getFileName())
                            .isEmpty());
        }
    }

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

    @Test
    void everyFieldOfACommandsOutputStays(@TempDir Path folder) throws IOException {
        keepsAllReleased("outputs.txt", new OutputSurface(folder).ofCommands());
    }

    @Test
    @Tag("slow")
    void everyRouteFieldTopicAndMetricStays(@TempDir Path folder) throws Exception {
        keepsAllReleased("service.txt", new OutputSurface(folder).ofService());
    }
}
