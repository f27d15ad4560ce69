package dev.sluice.app.options;

import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.file.Path;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.input.BOMInputStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The service's bearer token, for the service and its clients alike. */
public final class TokenOptions {
    @Option(
            names = "--token",
            paramLabel = "TOKEN",
            description = "The service's token. Other users of a machine can see flags, so prefer SLUICE_TOKEN.")
    private String token = "";

    @Option(names = "--token-file", paramLabel = "FILE", description = "A file that holds it.")
    private @Nullable Path file;

    /** Empty if there is none. */
    public String token() {
        return read(token, file);
    }

    public static String read(String given, @Nullable Path file) {
        try {
            String token = (file == null ? given : text(file)).strip();
            if (!token.matches("\\p{Graph}*") || (file != null && token.isEmpty())) {
                throw new InputException(
                        "a token must be one word of printable ASCII. Make one with: openssl rand -hex 32");
            }
            return token;
        } catch (IOException e) {
            throw new InputException("cannot read the token in " + file + ". Check the path.", e);
        }
    }

    private static String text(Path file) throws IOException {
        try (BOMInputStream in = BOMInputStream.builder()
                .setPath(file)
                .setByteOrderMarks(ByteOrderMark.UTF_8, ByteOrderMark.UTF_16LE)
                .get()) {
            return IOUtils.toString(in, in.hasBOM() ? in.getBOMCharsetName() : "UTF-8");
        }
    }
}
