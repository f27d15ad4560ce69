package dev.sluice.scorer.jinja;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Python's values as Java's: String, Long, Double, Boolean, List and Map, with the few below. None is never null. */
final class Values {
    static final Object NONE = Nothing.NONE;

    /** What Python's {@code strip} removes. */
    static final CharMatcher SPACE = CharMatcher.whitespace().or(CharMatcher.inRange('\34', '\37'));

    private enum Nothing {
        NONE
    }

    /** A name or key that is not there. It prints as nothing and is empty, but any other use is an error. */
    record Undefined(String name) {}

    /** The only value that a template can change. */
    record Namespace(Map<String, Object> attributes) {}

    interface Function {
        Object call(Arguments arguments);
    }

    private Values() {}

    static boolean isNone(Object value) {
        return value instanceof Nothing;
    }

    static boolean isTrue(Object value) {
        if (value instanceof Boolean flag) {
            return flag;
        }
        if (value instanceof Number number) {
            return number.doubleValue() != 0;
        }
        if (value instanceof String text) {
            return !text.isEmpty();
        }
        return isIterable(value) ? !items(value).isEmpty() : !isNone(value);
    }

    static boolean isIterable(Object value) {
        return value instanceof String
                || value instanceof List<?>
                || value instanceof Map<?, ?>
                || value instanceof Undefined;
    }

    /** What a loop over the value sees: elements, keys or characters. */
    static List<?> items(Object value) {
        if (value instanceof String text) {
            return text.codePoints().mapToObj(Character::toString).toList();
        }
        if (value instanceof Map<?, ?> map) {
            return List.copyOf(map.keySet());
        }
        return value instanceof Undefined ? List.of() : (List<?>) as(List.class, value);
    }

    static Map<?, ?> map(Object value) {
        return (Map<?, ?>) as(Map.class, value);
    }

    static List<List<Object>> pairs(Object value) {
        return map(value).entrySet().stream()
                .map(entry -> List.<Object>of(entry.getKey(), entry.getValue()))
                .toList();
    }

    /** {@code target[key]} */
    static Object item(Object target, Object key) {
        Object found = null;
        if (target instanceof Undefined) {
            throw misused(target);
        } else if (target instanceof Map<?, ?> map) {
            found = map.get(key);
        } else if (target instanceof Namespace namespace) {
            found = namespace.attributes().get(text(key));
        } else if (key instanceof Long index && isIterable(target)) {
            List<?> items = items(target);
            long position = index < 0 ? index + items.size() : index;
            found = position >= 0 && position < items.size() ? items.get((int) position) : null;
        }
        return found != null ? found : new Undefined(text(key));
    }

    static Object call(Object function, Arguments arguments) {
        return as(Function.class, function).call(arguments);
    }

    static int integer(Object value) {
        return Math.toIntExact(as(Long.class, value));
    }

    static <T> T as(Class<T> type, Object value) {
        if (!type.isInstance(value)) {
            throw misused(value);
        }
        return type.cast(value);
    }

    private static TemplateException misused(Object value) {
        return new TemplateException(
                value instanceof Undefined undefined
                        ? "'" + undefined.name() + "' is undefined"
                        : "a value has the wrong type for its use: " + Ascii.truncate(repr(value), 60, "..."));
    }

    /** Python's {@code str}. */
    static String text(Object value) {
        return value instanceof String text ? text : value instanceof Undefined ? "" : repr(value);
    }

    private static String repr(Object value) {
        if (value instanceof String text) {
            return quoted(text);
        }
        if (value instanceof List<?> list) {
            return list.stream().map(Values::repr).collect(Collectors.joining(", ", "[", "]"));
        }
        if (value instanceof Map<?, ?> map) {
            return map.entrySet().stream()
                    .map(entry -> repr(entry.getKey()) + ": " + repr(entry.getValue()))
                    .collect(Collectors.joining(", ", "{", "}"));
        }
        if (value instanceof Boolean flag) {
            return flag ? "True" : "False";
        }
        if (value instanceof Number number) {
            return PythonJson.number(number);
        }
        return isNone(value) ? "None" : "<object>";
    }

    private static String quoted(String text) {
        String quote = text.contains("'") && !text.contains("\"") ? "\"" : "'";
        StringBuilder quoted = new StringBuilder(quote);
        text.codePoints().forEach(c -> {
            int simple = ("\n\r\t\\" + quote).indexOf(c);
            if (simple >= 0) {
                quoted.append('\\').append(("nrt\\" + quote).charAt(simple));
            } else if (c != ' ' && Character.toString(c).matches("[\\p{C}\\p{Z}]")) {
                quoted.append(
                        c < 0x100
                                ? "\\x%02x".formatted(c)
                                : c < 0x10000 ? "\\u%04x".formatted(c) : "\\U%08x".formatted(c));
            } else {
                quoted.appendCodePoint(c);
            }
        });
        return quoted + quote;
    }
}
