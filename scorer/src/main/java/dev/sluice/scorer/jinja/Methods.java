package dev.sluice.scorer.jinja;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.collect.Lists;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Python's methods on strings and dictionaries. None of them changes its value. */
final class Methods {

    private static final Pattern WORD = Pattern.compile("\\p{L}+");
    private static final Pattern LINE_BREAK = Pattern.compile("\\R|[\\x1c-\\x1e]");

    private Methods() {}

    /** {@code target.name}: a method if there is one, and else an item. */
    static Object attribute(Object target, String name) {
        Values.Function method = null;
        if (target instanceof String text) {
            method = ofString(text, name);
        } else if (target instanceof Map<?, ?> map) {
            method = ofMap(map, name);
        }
        return method != null ? method : Values.item(target, name);
    }

    private static Values.@Nullable Function ofMap(Map<?, ?> map, String name) {
        return switch (name) {
            case "items" -> args -> Values.pairs(map);
            case "keys" -> args -> Values.items(map);
            case "values" -> args -> List.copyOf(map.values());
            case "get" ->
                args -> map.containsKey(args.get(0)) ? Values.item(map, args.get(0)) : args.get(1, "", Values.NONE);
            default -> null;
        };
    }

    private static Values.@Nullable Function ofString(String text, String name) {
        return switch (name) {
            case "strip" -> args -> stripped(args).trimFrom(text);
            case "lstrip" -> args -> stripped(args).trimLeadingFrom(text);
            case "rstrip" -> args -> stripped(args).trimTrailingFrom(text);
            case "startswith" -> args -> affixes(name, args).anyMatch(text::startsWith);
            case "endswith" -> args -> affixes(name, args).anyMatch(text::endsWith);
            case "split" -> args -> split(text, args.get(0, "sep", Values.NONE), args.get(1, "maxsplit", -1L));
            case "replace" -> args -> String.join(args.text(1), split(text, args.text(0), args.get(2, "count", -1L)));
            case "join" -> args -> Filters.join(Values.items(args.get(0)), text);
            case "upper" -> args -> text.toUpperCase(Locale.ROOT);
            case "lower" -> args -> text.toLowerCase(Locale.ROOT);
            case "capitalize" -> args -> capitalised(text);
            case "title" -> args -> WORD.matcher(text).replaceAll(word -> capitalised(word.group()));
            case "rsplit" -> args -> rsplit(text, args.get(0, "sep", Values.NONE), args.get(1, "maxsplit", -1L));
            case "splitlines" -> args -> lines(text, args);
            case "count" ->
                args -> {
                    args.allow(name, "sub");
                    return split(text, args.text(0), -1L).size() - 1L;
                };
            case "removeprefix" ->
                args -> text.startsWith(args.text(0))
                        ? text.substring(args.text(0).length())
                        : text;
            case "removesuffix" ->
                args -> text.endsWith(args.text(0)) ? text.substring(0, text.lastIndexOf(args.text(0))) : text;
            case "find", "rfind" -> args -> find(text, name, args);
            default -> null;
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
