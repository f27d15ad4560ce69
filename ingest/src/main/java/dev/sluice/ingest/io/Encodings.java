package dev.sluice.ingest.io;

import com.google.common.base.Splitter;
import dev.sluice.state.InputException;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * What {@code --encoding} says.
 *
 * @param named the encodings that were given for a file, a folder or an archive
 * @param rest the encoding of every other file
 * @param settable false for a request, which has a parameter in place of the option
 */
public record Encodings(Map<Path, Charset> named, Charset rest, boolean settable) {
    public static final Encodings UTF_8 = parse("UTF-8");
    public static final Encodings OF_A_REQUEST = ofRequest("UTF-8");

    public static Encodings ofRequest(String name) {
        return new Encodings(Map.of(), charset(name), false);
    }

    /** Reads {@code GBK} or {@code a.csv=GBK,b.csv=Shift_JIS}. */
    public static Encodings parse(String text) {
        Map<Path, Charset> named = new HashMap<>();
        String rest = "UTF-8";
        for (String item : Splitter.on(',').trimResults().split(text)) {
            int sign = item.lastIndexOf('=');
            if (sign < 0) {
                rest = item;
            } else {
                named.put(absolute(item.substring(0, sign)), charset(item.substring(sign + 1)));
            }
        }
        return new Encodings(named, charset(rest), true);
    }

    /** The encoding that was given for this file, or for the nearest folder or archive that holds it. */
    Optional<Charset> of(String file) {
        return named.keySet().stream()
                .filter(path -> absolute(file).startsWith(path))
                .max(Comparator.comparing(Path::getNameCount))
                .map(named::get);
    }

    private static Path absolute(String file) {
        return Path.of(file).toAbsolutePath().normalize();
    }

    private static Charset charset(String name) {
        try {
            return Charset.forName(name.replaceFirst("(?i)^latin-1$", "latin1"));
        } catch (IllegalArgumentException e) {
            throw new InputException(
                    "--encoding is '" + name + "'. Give a name such as windows-1252, Shift_JIS or GBK.", e);
        }
    }
}
