package dev.sluice.dist;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.app.Sluice;
import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class CommandReferenceTest {
    private static final String WRITE = "./mvnw test -Dquick -Dtest=CommandReferenceTest -Dsluice.write";
    private static final String PAGE =
            new CommandReference(Sluice.commandLine("").getCommandSpec()).markdown(WRITE);

    @Test
    void thePageIsCurrent() throws IOException {
        Path file = Fixtures.ROOT.resolve("docs/commands.md");
        if (System.getProperty("sluice.write") != null) {
            Files.writeString(file, PAGE);
        }
        assertThat(file).as("docs/commands.md. To renew it, run: " + WRITE).hasContent(PAGE);
    }

    @Test
    void itHasEveryFlagAndEachSharedGroupOnce() throws ReflectiveOperationException {
        CodeSurface.eachOption((command, option) -> {
            if (!command.startsWith("bench") && !option.hidden() && !option.usageHelp() && !option.versionHelp()) {
                assertThat(PAGE).contains("| `" + option.longestName());
            }
        });
        assertThat(PAGE).containsOnlyOnce("| `--chat-template ").doesNotContain("${", "sluice bench");
        assertThat(PAGE.lines().filter(line -> line.startsWith("#"))).doesNotHaveDuplicates();
    }
}
