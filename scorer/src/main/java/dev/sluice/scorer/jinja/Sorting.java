package dev.sluice.scorer.jinja;

import com.google.common.base.Splitter;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.UnaryOperator;

/** The filters that compare items by a key, which ignores case unless it is told not to. */
final class Sorting {
    private static final String ATTRIBUTE = "attribute";
    private static final String CASE_SENSITIVE = "case_sensitive";
    private static final String REVERSE = "reverse";

    private Sorting() {}

    static List<?> sort(Object value, Arguments arguments) {
        arguments.allow("sort", REVERSE, CASE_SENSITIVE, ATTRIBUTE);
        Object attribute = arguments.get(2, ATTRIBUTE, Values.NONE);
        List<?> attributes =
                attribute instanceof String names ? Splitter.on(',').splitToList(names) : List.of(attribute);
        boolean caseSensitive = arguments.flag(1, CASE_SENSITIVE);
        return sorted(
                Values.items(value),
                item -> attributes.stream()
                        .map(name -> key(name, caseSensitive).apply(item))
                        .toList(),
                arguments.flag(0, REVERSE));
    }

    static List<?> dictsort(Object value, Arguments arguments) {
        arguments.allow("dictsort", CASE_SENSITIVE, "by", REVERSE);
        long side = arguments.get(1, "by", "key").equals("value") ? 1 : 0;
        return sorted(Values.pairs(value), key(side, arguments.flag(0, CASE_SENSITIVE)), arguments.flag(2, REVERSE));
    }

    static List<?> unique(Object value, Arguments arguments) {
        UnaryOperator<Object> key = key("unique", arguments);
        Set<Object> seen = new HashSet<>();
        return Values.isTrue(value)
                ? Values.items(value).stream()
                        .filter(item -> seen.add(key.apply(item)))
                        .toList()
                : List.of();
    }

    /** {@code min} or {@code max}. */
    static Object extreme(String name, Object value, Arguments arguments) {
        return Values.item(sorted(Values.items(value), key(name, arguments), name.equals("max")), 0L);
    }

    private static UnaryOperator<Object> key(String filter, Arguments arguments) {
        arguments.allow(filter, CASE_SENSITIVE, ATTRIBUTE);
        return key(arguments.get(1, ATTRIBUTE, Values.NONE), arguments.flag(0, CASE_SENSITIVE));
    }

    private static UnaryOperator<Object> key(Object attribute, boolean caseSensitive) {
        return item -> {
            Object key = Filters.path(item, attribute);
            return !caseSensitive && key instanceof String text ? text.toLowerCase(Locale.ROOT) : key;
        };
    }

    private static List<?> sorted(List<?> items, UnaryOperator<Object> key, boolean reverse) {
        Comparator<Object> order = Comparator.comparing(key, Operators::order);
        return items.stream().sorted(reverse ? order.reversed() : order).toList();
    }
}
