package dev.sluice.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.Resources;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The page's files. The dashboard serves them, and a report carries those that it shares. */
public final class Assets {
    private static final Map<String, String> TYPES =
            Map.of("css", "text/css", "js", "text/javascript", "svg", "image/svg+xml");
    private static final Pattern STATIC = Pattern.compile("[a-z]+\\.(css|js|svg)");

    private Assets() {}

    /** The media type of a file that may be served by name. */
    public static Optional<String> type(String name) {
        Matcher matcher = STATIC.matcher(name);
        return matcher.matches() && Assets.class.getResource(name) != null
                ? Optional.of(TYPES.get(matcher.group(1)) + "; charset=utf-8")
                : Optional.empty();
    }

    /** A browser reads CRLF as LF before it checks an inline file's hash, and a checkout may have either. */
    public static String text(String name) {
        try {
            return Resources.toString(Resources.getResource(Assets.class, name), UTF_8)
                    .replace("\r\n", "\n");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
