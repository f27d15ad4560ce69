package dev.sluice.scorer.jinja;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.collect.Lists;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Python's methods on strings and dictionaries. None of them changes its value. */
final class Methods {
    private static final Set<String> OF_MAPS = Set.of("items", "keys", "values", "get");
    private static final Set<String> OF_STRINGS = Set.of(
            "strip",
            "lstrip",
            "rstrip",
            "startswith",
            "endswith",
            "split",
            "replace",
            "join",
            "upper",
            "lower",
            "capitalize",
            "title",
            "find",
            "rfind",
            "count",
            "rsplit",
            "splitlines",
            "removeprefix",
            "removesuffix");
    private static final Pattern WORD = Pattern.compile("\\p{L}+");
    private static final Pattern LINE_BREAK = Pattern.compile("\\R|[\\x1c-\\x1e]");

    private Methods() {}

    /** {@code target.name}: a method if there is one, and else an item. */
    static Object attribute(Object target, String name) {
        if (target instanceof String text && OF_STRINGS.contains(name)) {
            return (Values.Function) arguments -> ofString(text, name, arguments);
        }
        if (target instanceof Map<?, ?> map && OF_MAPS.contains(name)) {
            return (Values.Function) arguments -> switch (name) {
                case "items" -> Values.pairs(map);
                case "keys" -> Values.items(map);
                case "values" -> List.copyOf(map.values());
                default ->
                    map.containsKey(arguments.get(0))
                            ? Values.item(map, arguments.get(0))
                            : arguments.get(1, "", Values.NONE);
            };
        }
        return Values.item(target, name);
    }

    static Object ofString(String text, String name, Arguments arguments) {
        return switch (name) {
            case "strip" -> stripped(arguments).trimFrom(text);
            case "lstrip" -> stripped(arguments).trimLeadingFrom(text);
            case "rstrip" -> stripped(arguments).trimTrailingFrom(text);
            case "startswith" -> affixes(name, arguments).anyMatch(text::startsWith);
            case "endswith" -> affixes(name, arguments).anyMatch(text::endsWith);
            case "split" -> split(text, arguments.get(0, "sep", Values.NONE), arguments.get(1, "maxsplit", -1L));
            case "replace" ->
                String.join(arguments.text(1), split(text, arguments.text(0), arguments.get(2, "count", -1L)));
            case "join" -> Filters.join(Values.items(arguments.get(0)), text);
            case "upper" -> text.toUpperCase(Locale.ROOT);
            case "lower" -> text.toLowerCase(Locale.ROOT);
            case "capitalize" -> capitalised(text);
            case "title" -> WORD.matcher(text).replaceAll(word -> capitalised(word.group()));
            case "rsplit" -> rsplit(text, arguments.get(0, "sep", Values.NONE), arguments.get(1, "maxsplit", -1L));
            case "splitlines" -> lines(text, arguments);
            case "count" -> {
                arguments.allow(name, "sub");
                yield split(text, arguments.text(0), -1L).size() - 1L;
            }
            case "removeprefix" ->
                text.startsWith(arguments.text(0))
                        ? text.substring(arguments.text(0).length())
                        : text;
            case "removesuffix" ->
                text.endsWith(arguments.text(0))
                        ? text.substring(0, text.length() - arguments.text(0).length())
                        : text;
            default -> find(text, name, arguments);
        };
    }

    static String capitalised(String text) {
        int first = text.isEmpty() ? 0 : text.offsetByCodePoints(0, 1);
        return text.substring(0, first).toUpperCase(Locale.ROOT)
                + text.substring(first).toLowerCase(Locale.ROOT);
    }

    private static long find(String text, String name, Arguments arguments) {
        arguments.allow(name, "sub");
        int index = name.equals("find") ? text.indexOf(arguments.text(0)) : text.lastIndexOf(arguments.text(0));
        return index < 0 ? -1 : text.codePointCount(0, index);
    }

    private static CharMatcher stripped(Arguments arguments) {
        Object characters = arguments.get(0, "chars", Values.NONE);
        return Values.isNone(characters) ? Values.SPACE : CharMatcher.anyOf(Values.as(String.class, characters));
    }

    private static Stream<String> affixes(String name, Arguments arguments) {
        arguments.allow(name, "affix");
        return arguments.get(0) instanceof List<?> several
                ? several.stream().map(Values::text)
                : Stream.of(arguments.text(0));
    }

    private static List<String> lines(String text, Arguments arguments) {
        arguments.allow("splitlines");
        List<String> lines = Splitter.on(LINE_BREAK).splitToList(text);
        return lines.get(lines.size() - 1).isEmpty() ? lines.subList(0, lines.size() - 1) : lines;
    }

    private static List<String> rsplit(String text, Object separator, Object most) {
        Object mirrored = separator instanceof String given ? reversed(given) : separator;
        return Lists.reverse(split(reversed(text), mirrored, most)).stream()
                .map(Methods::reversed)
                .toList();
    }

    private static String reversed(String text) {
        return new StringBuilder(text).reverse().toString();
    }

    private static List<String> split(String text, Object separator, Object most) {
        Splitter splitter = Values.isNone(separator)
                ? Splitter.on(Values.SPACE).omitEmptyStrings()
                : Splitter.on(Values.as(String.class, separator));
        return (Values.integer(most) < 0 ? splitter : splitter.limit(Values.integer(most) + 1)).splitToList(text);
    }
}
