package dev.sluice.dist;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ManualLinksTest {
    private static final Pattern LINK = Pattern.compile("]\\((?!https?:)([^)\\s]+)\\)");
    private static final Pattern MENTION = Pattern.compile("\\b(docs/[a-z-]+\\.md(#[a-z0-9-]+)?)");
    private static final Pattern HEADING = Pattern.compile("(?m)^#+ (.+)$");

    /** Hidden folders, what a build makes, and test data. */
    private static final String SKIPPED = "\\..*|target|testdata|venv";

    @Test
    void everyLinkLeadsToAFileAndAHeading() throws IOException {
        List<Path> pages = files(Fixtures.ROOT, ".*\\.md");
        List<String> broken = new ArrayList<>();
        for (Path page : pages) {
            for (String link : matches(LINK, prose(page))) {
                if (!exists(link.startsWith("#") ? page.getFileName() + link : link, page.resolveSibling(""))) {
                    broken.add(page + ": " + link);
                }
            }
        }

        assertThat(pages).contains(Fixtures.ROOT.resolve("docs/method.md"));
        assertThat(broken).isEmpty();
    }

    @Test
    void everyPageThatTheCodeNamesExists() throws IOException {
        List<String> mentions = new ArrayList<>();
        for (Path source : files(Fixtures.ROOT, "Dockerfile|.*\\.(java|js|html|json|yaml|tpl|txt|sh|py|toml)")) {
            mentions.addAll(matches(MENTION, Files.readString(source)));
        }

        assertThat(mentions)
                .isNotEmpty()
                .allSatisfy(
                        link -> assertThat(exists(link, Fixtures.ROOT)).as(link).isTrue());
    }

    @Test
    void theReadmeLinksToEveryPage() throws IOException {
        assertThat(matches(LINK, prose(Fixtures.ROOT.resolve("README.md"))))
                .containsAll(files(Fixtures.ROOT.resolve("docs"), ".*\\.md").stream()
                        .map(page -> "docs/" + page.getFileName())
                        .toList());
    }

    private static boolean exists(String link, Path folder) throws IOException {
        String[] parts = link.split("#", 2);
        Path file = folder.resolve(parts[0]);
        return Files.exists(file) && (parts.length == 1 || anchors(file).contains(parts[1]));
    }

    /** As GitHub makes them from the headings. */
    private static List<String> anchors(Path page) throws IOException {
        return matches(HEADING, prose(page)).stream()
                .map(heading -> heading.toLowerCase(Locale.ROOT)
                        .replaceAll("[^\\w -]", "")
                        .replace(' ', '-'))
                .toList();
    }

    private static String prose(Path page) throws IOException {
        return Files.readString(page).replaceAll("(?s)```.*?```", "");
    }

    private static List<String> matches(Pattern pattern, String text) {
        return pattern.matcher(text).results().map(match -> match.group(1)).toList();
    }

    private static List<Path> files(Path folder, String names) throws IOException {
        List<Path> found = new ArrayList<>();
        try (Stream<Path> entries = Files.list(folder)) {
            for (Path entry : entries.toList()) {
                String name = entry.getFileName().toString();
                if (Files.isDirectory(entry) && !name.matches(SKIPPED)) {
                    found.addAll(files(entry, names));
                } else if (name.matches(names)) {
                    found.add(entry);
                }
            }
        }
        return found;
    }
}
