package dev.sluice.app.options;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.app.Run;
import dev.sluice.service.http.Access;
import dev.sluice.service.http.HttpServer;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TokenOptionsTest {
    @TempDir
    Path folder;

    /** The token that a stand-in for the service is sent. */
    private static String sent(Map<String, String> variables, Object... options) {
        AtomicReference<String> header = new AtomicReference<>();
        try (HttpServer service = new HttpServer(
                Access.local(0),
                Optional::empty,
                routes -> routes.get("/v1/status", ctx -> {
                    header.set(ctx.header("Authorization"));
                    HttpServer.json(ctx, 200, Json.object());
                }))) {
            Run.with(
                            variables,
                            Stream.concat(Stream.of("status", "--json", "--url", service.url()), Stream.of(options))
                                    .toArray())
                    .succeeded();
        }
        return header.get();
    }

    @Test
    void aFlagBeatsTheVariableOfTheFile() throws IOException {
        Map<String, String> variables = Map.of(
                "SLUICE_TOKEN_FILE",
                Files.writeString(folder.resolve("token"), "old").toString());

        assertThat(sent(variables)).isEqualTo("Bearer old");
        assertThat(sent(variables, "--token", "new")).isEqualTo("Bearer new");
        assertThat(sent(variables, "--token=new")).isEqualTo("Bearer new");
    }

    @Test
    void anEmptyVariableCountsAsUnset() {
        assertThat(sent(Map.of("SLUICE_TOKEN_FILE", "", "SLUICE_TOKEN", "word")))
                .isEqualTo("Bearer word");
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE"})
    void aFileMayHaveAByteOrderMark(String encoding) throws IOException {
        Path file = Files.writeString(folder.resolve("token"), "\uFEFFword\r\n", Charset.forName(encoding));

        assertThat(TokenOptions.read("", file)).isEqualTo("word");
    }
}
