package dev.sluice.ingest.io;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterators;
import com.google.common.collect.PeekingIterator;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Reads a list or a dict as Python prints it, which is how pandas and datasets put one in a cell. NumPy prints an array
 * with no commas, and as {@code array([...], dtype=object)} inside another value.
 */
final class PythonLiteral {
    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;

    /** A string in either kind of quotes, the start of a call, a word or a number, or one sign. */
    private static final Pattern TOKEN = Pattern.compile(
            "(?s)(['\"])(?:[^'\"\\\\]++|\\\\.|(?!\\1).)*+\\1?|(?:array|list|np\\.\\w{1,20})\\(|[\\w.+-]{1,100}|\\S");

    private static final Pattern ESCAPE = Pattern.compile("\\\\(?:x..|u....|U.{8}|[nrt\\\\'\"])");

    private PythonLiteral() {}

    static Optional<JsonNode> parse(String text) {
        Stream<String> all = TOKEN.matcher(text).results().map(MatchResult::group);
        PeekingIterator<String> tokens =
                Iterators.peekingIterator(all.limit(SizeLimits.JSON_TOKENS).iterator());
        try {
            return Optional.of(value(tokens, 0)).filter(value -> !tokens.hasNext());
        } catch (NoSuchElementException | IllegalArgumentException notPython) {
            return Optional.empty();
        }
    }

    private static JsonNode value(PeekingIterator<String> tokens, int depth) {
        checkArgument(depth < SizeLimits.DEPTH);
        String token = requireNonNull(tokens.next());
        return switch (token) {
            case "[", "(" -> {
                ArrayNode list = NODES.arrayNode();
                for (; !skip(tokens, token.equals("[") ? "]" : ")"); skip(tokens, ",")) {
                    list.add(value(tokens, depth + 1));
                }
                yield list;
            }
            case "{" -> {
                ObjectNode dict = NODES.objectNode();
                for (; !skip(tokens, "}"); skip(tokens, ",")) {
                    String key = value(tokens, depth + 1).asText();
                    checkArgument(skip(tokens, ":"));
                    dict.set(key, value(tokens, depth + 1));
                }
                yield dict;
            }
            case "None", "nan", "inf", "-inf" -> NODES.nullNode();
            case "True", "np.True_" -> NODES.booleanNode(true);
            case "False", "np.False_" -> NODES.booleanNode(false);
            default -> token.endsWith("(") ? firstArgument(tokens, depth) : scalar(token);
        };
    }

    private static JsonNode firstArgument(PeekingIterator<String> tokens, int depth) {
        JsonNode argument = value(tokens, depth + 1);
        checkArgument(Iterators.contains(tokens, ")")); // Passes the other arguments.
        return argument;
    }

    private static JsonNode scalar(String token) {
        if (token.length() > 1 && (token.startsWith("'") || token.startsWith("\""))) {
            Matcher escapes = ESCAPE.matcher(token.substring(1, token.length() - 1));
            return NODES.textNode(escapes.replaceAll(escape -> Matcher.quoteReplacement(unescaped(escape.group()))));
        }
        return token.matches("-?\\d+")
                ? NODES.numberNode(new BigInteger(token))
                : DecimalNode.valueOf(new BigDecimal(token));
    }

    private static String unescaped(String escape) {
        return escape.length() == 2
                ? escape.translateEscapes()
                : Character.toString(Integer.parseInt(escape.substring(2), 16));
    }

    private static boolean skip(PeekingIterator<String> tokens, String sign) {
        return sign.equals(tokens.peek()) && tokens.next() != null;
    }
}
