package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.SortedSet;
import java.util.stream.Stream;

/**
 * Nothing that a release offered may disappear. {@code testdata/released} has a folder of lists for each release, which
 * {@code -Dsluice.release=VERSION} writes and nothing changes afterwards.
 */
public final class Released {
    private static final Path RELEASED = Fixtures.TESTDATA.resolve("released");

    private Released() {}

    public static void keepsAllReleased(String list, SortedSet<String> current) throws IOException {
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
}
