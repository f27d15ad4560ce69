package dev.sluice.ingest.io;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.base.CharMatcher;
import com.google.common.base.Utf8;
import dev.sluice.state.Json;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.regex.Pattern;

/** Parses users' JSON within the limits. Numbers keep their digits. */
public final class RowJson {
    public static final String BASE64 = "base64";

    /** What may surround a row. Files that were joined have byte-order marks inside, and old tools end a file with Ctrl-Z or zeros. */
    public static final CharMatcher PADDING =
            CharMatcher.whitespace().or(CharMatcher.anyOf("\uFEFF\u001A\0")).precomputed();

    private static final ObjectReader ROW = reader(SizeLimits.DEPTH);

    /** A forwarded row nests what its original held as text. */
    private static final ObjectReader FORWARDED = reader(2 * SizeLimits.DEPTH);

    /** Pandas writes a list into a cell with single quotes. */
    private static final ObjectReader EMBEDDED = ROW.with(JsonReadFeature.ALLOW_SINGLE_QUOTES);

    private static final Pattern STRING_OR_NON_FINITE = Pattern.compile("\"(?:[^\"\\\\]++|\\\\.)*+\"?|NaN|-?Infinity");

    private RowJson() {}

    public static JsonNode row(String text) {
        return object(ROW, text, SizeLimits.ROW_BYTES);
    }

    public static JsonNode forwarded(String text) {
        return object(FORWARDED, text, SizeLimits.FORWARDED_BYTES);
    }

    /** The list or object that a text spells in JSON or Python, as in a table's cell; any other text as it is. */
    public static JsonNode unquoted(String cell) {
        String text = cell.strip();
        try {
            return text.startsWith("[") || text.startsWith("{") ? EMBEDDED.readTree(text) : TextNode.valueOf(cell);
        } catch (JsonProcessingException | NumberFormatException e) {
            return PythonLiteral.parse(text).orElse(TextNode.valueOf(cell));
        }
    }

    /** A value of Parquet's or Arrow's: text, what it spells if its type is JSON, or {@code {"base64": ...}}. */
    public static JsonNode ofBytes(byte[] bytes, boolean json) {
        if (!Utf8.isWellFormed(bytes)) {
            return Json.object().put(BASE64, Base64.getEncoder().encodeToString(bytes));
        }
        JsonNode text = TextNode.valueOf(new String(bytes, UTF_8));
        try {
            return json && !text.asText().isBlank() ? ROW.readTree(withNulls(text.asText())) : text;
        } catch (JsonProcessingException | NumberFormatException e) {
            return text;
        }
    }

    /** Spells Python's NaN and Infinity as null, so that the row is JSON for whoever reads it next. */
    public static String withNulls(String text) {
        if (!text.contains("NaN") && !text.contains("Infinity")) {
            return text;
        }
        return STRING_OR_NON_FINITE
                .matcher(text)
                .replaceAll(match -> text.charAt(match.start()) == '"' ? "$0" : "null");
    }

    /** Where the text has half of a surrogate pair, or -1. */
    public static int brokenCharacter(String text) {
        int i = 0;
        while (i < text.length() && !Character.isSurrogate(text.charAt(i))) {
            i++;
        }
        while (i < text.length()) {
            int c = text.codePointAt(i);
            if (c >= Character.MIN_SURROGATE && c <= Character.MAX_SURROGATE) {
                return i;
            }
            i += Character.charCount(c);
        }
        return -1;
    }

    private static JsonNode object(ObjectReader reader, String text, int limit) {
        if (text.length() > limit || (text.length() > limit / 3 && text.getBytes(UTF_8).length > limit)) {
            throw BadRowException.tooLarge();
        }
        try {
            JsonNode json = reader.readTree(text);
            if (json.isObject()) {
                return json;
            }
            throw new BadRowException("not_a_row", "a row must be a JSON object, such as {\"messages\": [...]}.");
        } catch (StreamConstraintsException e) {
            throw e.getOriginalMessage().contains("nesting")
                    ? new BadRowException(
                            "too_deep", "the row is nested deeper than the limit of 64 levels. Flatten it.")
                    : new BadRowException(
                            "too_large", "the row is past a limit (" + gist(e) + "). Split or shorten it.");
        } catch (JsonProcessingException e) {
            throw e.getOriginalMessage().startsWith("Unexpected end-of-input")
                    ? new BadRowException(
                            "invalid_json", "the row is cut short: its JSON does not end. Restore the rest of it.")
                    : new BadRowException(
                            "invalid_json", "this is not valid JSON (" + gist(e) + "). Mend or remove the row.");
        } catch (NumberFormatException e) {
            throw new BadRowException(
                    "invalid_json", "the row has a number that is out of all range. Put it in quotes.");
        }
    }

    /** The fault in a file's syntax, after which no more of its rows can be found. */
    public static CorruptFileException damage(JsonProcessingException e) {
        String rest = " here (" + gist(e) + "), and the rest is unread. Mend it, or copy the file again.";
        return e instanceof StreamConstraintsException
                ? new CorruptFileException(
                        e.getOriginalMessage().contains("nesting") ? "too_deep" : "too_large",
                        "the JSON is past a limit" + rest)
                : new CorruptFileException("damaged_file", "the JSON is cut short or damaged" + rest);
    }

    /** Jackson's message, less its advice to programmers. */
    private static String gist(JsonProcessingException e) {
        return e.getOriginalMessage()
                .replaceFirst(
                        "(?s)(\n| \\(for |: (was expecting|expected a valid value) \\(|, from `| \\(not recog| \\(start marker).*",
                        "");
    }

    private static ObjectReader reader(int depth) {
        StreamReadConstraints limits = StreamReadConstraints.builder()
                .maxNestingDepth(depth)
                .maxTokenCount(SizeLimits.JSON_TOKENS)
                .build();
        return JsonMapper.builder(
                        JsonFactory.builder().streamReadConstraints(limits).build())
                .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
                .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
                .disable(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
                .build()
                .reader();
    }

    /** ISO text for a count since the epoch. Only a time that has a zone ends in Z. */
    public static JsonNode ofTimestamp(long count, ChronoUnit unit, boolean zoned) {
        String utc = Instant.EPOCH.plus(count, unit).toString();
        return TextNode.valueOf(zoned ? utc : utc.replace("Z", ""));
    }
}
