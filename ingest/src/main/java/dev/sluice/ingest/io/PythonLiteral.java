package dev.sluice.ingest.io;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.text.ParseException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads a list or a dict as Python prints it, which is how pandas and datasets put one in a cell. NumPy prints an array
 * with no commas, and as {@code array([...], dtype=object)} inside another value.
 */
final class PythonLiteral {
    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
    private static final Pattern WORD = Pattern.compile("[\\w.+-]{1,100}");
    private static final Pattern CALL = Pattern.compile("array|list|np\\.\\w+");

    private final String text;
    private int at;
    private int values;

    private PythonLiteral(String text) {
        this.text = text;
    }

    static Optional<JsonNode> parse(String text) {
        PythonLiteral literal = new PythonLiteral(text);
        try {
            JsonNode value = literal.value(0);
            return literal.at == text.length() ? Optional.of(value) : Optional.empty();
        } catch (ParseException | IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    private JsonNode value(int depth) throws ParseException {
        require(depth < SizeLimits.DEPTH && ++values < SizeLimits.JSON_TOKENS);
        if (skip('[') || skip('(')) {
            char close = text.charAt(at - 1) == '[' ? ']' : ')';
            ArrayNode list = NODES.arrayNode();
            while (!skip(close)) {
                list.add(value(depth + 1));
                skip(',');
            }
            return list;
        }
        if (skip('{')) {
            ObjectNode dict = NODES.objectNode();
            while (!skip('}')) {
                String key = value(depth + 1).asText();
                require(skip(':'));
                dict.set(key, value(depth + 1));
                skip(',');
            }
            return dict;
        }
        return skip('\'') || skip('"') ? NODES.textNode(string(text.charAt(at - 1))) : word(depth);
    }

    private JsonNode word(int depth) throws ParseException {
        Matcher match = WORD.matcher(text).region(at, text.length());
        require(match.lookingAt());
        at = match.end();
        String word = match.group();
        if (CALL.matcher(word).matches() && skip('(')) {
            JsonNode argument = value(depth + 1);
            at = text.indexOf(')', at) + 1;
            require(at > 0);
            return argument;
        }
        return switch (word) {
            case "None", "nan", "inf", "-inf" -> NODES.nullNode();
            case "True", "np.True_" -> NODES.booleanNode(true);
            case "False", "np.False_" -> NODES.booleanNode(false);
            default ->
                word.matches("-?\\d+")
                        ? NODES.numberNode(new BigInteger(word))
                        : DecimalNode.valueOf(new BigDecimal(word));
        };
    }

    private String string(char quote) throws ParseException {
        StringBuilder string = new StringBuilder();
        for (char c = next(); c != quote; c = next()) {
            if (c != '\\') {
                string.append(c);
                continue;
            }
            char escape = next();
            switch (escape) {
                case 'n' -> string.append('\n');
                case 'r' -> string.append('\r');
                case 't' -> string.append('\t');
                case 'x' -> string.appendCodePoint(hex(2));
                case 'u' -> string.appendCodePoint(hex(4));
                case 'U' -> string.appendCodePoint(hex(8));
                case '\\', '\'', '"' -> string.append(escape);
                default -> string.append(c).append(escape);
            }
        }
        return string.toString();
    }

    private int hex(int digits) throws ParseException {
        at += digits;
        require(at <= text.length());
        return Integer.parseInt(text, at - digits, at, 16);
    }

    private char next() throws ParseException {
        require(at < text.length());
        return text.charAt(at++);
    }

    /** Passes any white space, and then this character if it is there. */
    private boolean skip(char c) {
        while (at < text.length() && Padding.matches(text.charAt(at))) {
            at++;
        }
        boolean found = at < text.length() && text.charAt(at) == c;
        at += found ? 1 : 0;
        return found;
    }

    private void require(boolean holds) throws ParseException {
        if (!holds) {
            throw new ParseException("no Python literal", at);
        }
    }
}
