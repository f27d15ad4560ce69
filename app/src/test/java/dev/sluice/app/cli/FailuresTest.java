package dev.sluice.app.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class FailuresTest {
    private static final String JARGON = "(?i)jackson|Exception|Feature|Constraints|JsonNode|Source:|`|\n";

    static Stream<String> brokenJson() {
        return Stream.of(
                "{} {}",
                "{\"a\": [1",
                "{\"a\": [1}",
                "]",
                "{\"a\": NaN}",
                "{\"a\": +1}",
                "// note\n{}",
                "<html>",
                "Bad Gateway",
                "{'a': 1}",
                "\u001e{}",
                "[".repeat(2000),
                "1".repeat(2000));
    }

    @ParameterizedTest
    @MethodSource("brokenJson")
    void brokenJsonIsDescribedWithoutJacksonsNames(String text, @TempDir Path folder) throws IOException {
        Path file = Files.writeString(folder.resolve("config.json"), text);
        Throwable direct = catchThrowable(() -> Json.MAPPER.readTree(text));
        Throwable unchecked = catchThrowable(() -> Json.parse(text));

        assertThat(Failures.describe(catchThrowable(() -> Json.read(file))))
                .startsWith(file + " is not valid JSON: ")
                .doesNotContainPattern(JARGON);
        assertThat(List.of(
                        direct,
                        unchecked,
                        new CompletionException(unchecked),
                        new IllegalStateException("cannot read the answer (" + direct + ")", direct)))
                .allSatisfy(failure -> assertThat(Failures.describe(failure))
                        .startsWith("cannot read ")
                        .doesNotContainPattern(JARGON));
    }

    @Test
    void aCacheThatFillsItsDiskIsNamedWithTheRemedy() {
        assertThat(Failures.describe(new UncheckedIOException(new IOException("out/.cache: No space left on device"))))
                .isEqualTo("out/.cache: No space left on device. Free some space there, and run the command again.");
    }

    @Test
    void aValueOfTheWrongKindNamesNoClass() {
        assertThat(Failures.describe(catchThrowable(() -> Json.MAPPER.readValue("[1]", Path.class))))
                .contains("not of the expected kind, at line 1")
                .doesNotContainPattern(JARGON);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            /lib64/libc.so.6: version `GLIBC_2.32' not found (required by a.so)   | glibc 2.34
            Error loading shared library ld-linux-x86-64.so.2: No such file       | glibc 2.34
            libgomp.so.1: cannot open shared object file                          | libgomp1
            /tmp/a.so: failed to map segment from shared object                   | noexec
            CUDA error: no kernel image is available for execution on the device  | cu128
            a.so: wrong ELF class                                                 | (a.so: wrong ELF class)
            """)
    void aNativeFailureGetsItsRemedyHoweverItIsWrapped(String message, String remedy) {
        assertThat(Failures.describe(new ExceptionInInitializerError(new UnsatisfiedLinkError(message))))
                .contains(remedy);
    }

    @Test
    void aUsersTextIsLeftAlone() {
        String message = "pool.jsonl:3: the id `GLIBC_2.32' not found is used twice.";
        assertThat(Failures.describe(new InputException(message))).isEqualTo(message);
    }
}
