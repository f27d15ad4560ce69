package dev.sluice.scorer.jinja;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.math.BigDecimal;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Python's {@code json.dumps}, to the character: a tool's schema is part of the prompt. */
record PythonJson(boolean ascii, @Nullable String indent, String comma, String colon, boolean sorted) {

    /** transformers' {@code tojson}, which unlike Jinja's escapes no HTML and keeps the keys' order. */
    static String dump(Object value, Arguments arguments) {
        arguments.allow("tojson", "ensure_ascii", "indent", "separators", "sort_keys");
        Object width = arguments.get(1, "indent", Values.NONE);
        String indent = Values.isNone(width) ? null : indent(width);
        List<?> separators = arguments.get(2, "separators", Values.NONE) instanceof List<?> given
                ? given
                : List.of(indent == null ? ", " : ",", ": ");
        return new PythonJson(
                        arguments.flag(0, "ensure_ascii"),
                        indent,
                        Values.text(separators.get(0)),
                        Values.text(separators.get(1)),
                        arguments.flag(3, "sort_keys"))
                .write(value, 0);
    }

    static String indent(Object width) {
        return width instanceof String text ? text : " ".repeat(Values.integer(width));
    }

    private String write(Object value, int depth) {
        if (value instanceof String text) {
            return quoted(text);
        }
        if (value instanceof List<?> list) {
            return enclose(
                    "[", list.stream().map(item -> write(item, depth + 1)).toList(), "]", depth);
        }
        if (value instanceof Map<?, ?> map) {
            Stream<?> keys = sorted ? map.keySet().stream().sorted(Operators::order) : map.keySet().stream();
            return enclose(
                    "{",
                    keys.map(key -> quoted(Values.text(key)) + colon + write(Values.item(map, key), depth + 1))
                            .toList(),
                    "}",
                    depth);
        }
        if (value instanceof Boolean flag) {
            return flag.toString();
        }
        return Values.isNone(value) ? "null" : number(Values.as(Number.class, value));
    }

    private String enclose(String open, List<String> parts, String close, int depth) {
        if (indent == null || parts.isEmpty()) {
            return open + String.join(comma, parts) + close;
        }
        String line = "\n" + indent.repeat(depth);
        return open + line + indent + String.join(comma + line + indent, parts) + line + close;
    }

    private String quoted(String text) {
        StringBuilder quoted = new StringBuilder("\"");
        text.chars().forEach(c -> {
            int simple = "\"\\\n\r\t\b\f".indexOf(c);
            if (simple >= 0) {
                quoted.append('\\').append("\"\\nrtbf".charAt(simple));
            } else if (c < ' ' || (ascii && c > '~')) {
                quoted.append("\\u%04x".formatted(c));
            } else {
                quoted.append((char) c);
            }
        });
        return quoted.append('"').toString();
    }

    /** Python's {@code repr}: the shortest digits, with an exponent below 1e-4 and from 1e16. */
    static String number(Number number) {
        if (!(number instanceof Double real) || real == 0 || !Double.isFinite(real)) {
            return number.toString();
        }
        BigDecimal digits = new BigDecimal(NumberOutput.toString(real, true)).stripTrailingZeros();
        int exponent = digits.precision() - digits.scale() - 1;
        if (exponent < -4 || exponent >= 16) {
            return String.format(
                    Locale.ROOT, "%se%+03d", digits.scaleByPowerOfTen(-exponent).toPlainString(), exponent);
        }
        return digits.toPlainString() + (digits.scale() > 0 ? "" : ".0");
    }
}
