package dev.sluice.scorer.jinja;

import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Jinja's filters, as far as chat templates use them. */
final class Filters {
    private static final Pattern WORD = Pattern.compile("[^-\\s({\\[<]+");

    private Filters() {}

    static Object apply(String name, Object value, Arguments arguments) {
        return switch (name) {
            case "tojson" -> PythonJson.dump(value, arguments);
            case "default", "d" ->
                value instanceof Values.Undefined || (arguments.flag(1, "boolean") && !Values.isTrue(value))
                        ? arguments.get(0, "default_value", "")
                        : value;
            case "trim" -> Values.call(Methods.attribute(Values.text(value), "strip"), arguments);
            case "upper", "lower", "capitalize", "replace" ->
                Values.call(Methods.attribute(Values.text(value), name), arguments);
            case "indent" -> indent(Values.text(value), arguments);
            case "join" -> {
                arguments.allow(name, "d", "attribute");
                yield join(attributes(value, arguments, 1), Values.text(arguments.get(0, "d", "")));
            }
            case "sum" -> {
                arguments.allow(name, "attribute", "start");
                yield attributes(value, arguments, 0).stream()
                        .reduce(arguments.get(1, "start", 0L), (a, b) -> Operators.apply("+", a, b));
            }
            case "sort" -> Sorting.sort(value, arguments);
            case "dictsort" -> Sorting.dictsort(value, arguments);
            case "unique" -> Sorting.unique(value, arguments);
            case "min", "max" -> Sorting.extreme(name, value, arguments);
            case "select", "reject" -> keep(value, name.equals("select"), item -> item, arguments);
            case "selectattr", "rejectattr" ->
                keep(value, name.equals("selectattr"), item -> path(item, arguments.get(0)), arguments.after(1));
            case "map" -> each(value).map(item -> map(item, arguments)).toList();
            default -> {
                Object result = plain(name, value);
                arguments.allow(name);
                yield result;
            }
        };
    }

    /** The filters that take no argument. */
    private static Object plain(String name, Object value) {
        return switch (name) {
            case "string", "safe" -> Values.text(value);
            case "title" ->
                WORD.matcher(Values.text(value))
                        .replaceAll(word -> Matcher.quoteReplacement(Methods.capitalised(word.group())));
            case "length", "count" -> (long) Values.items(value).size();
            case "list" -> Values.items(value);
            case "first" -> Values.item(Values.items(value), 0L);
            case "last" -> Values.item(Values.items(value), -1L);
            case "reverse" -> Operators.slice(value, Values.NONE, Values.NONE, -1L);
            case "items" -> value instanceof Values.Undefined ? List.of() : Values.pairs(value);
            case "abs" -> Operators.order(value, 0L) < 0 ? Operators.apply("-", 0L, value) : value;
            case "int" -> (long) number(value);
            case "float" -> number(value);
            default -> throw new TemplateException("Sluice does not know the filter " + name);
        };
    }

    static String join(List<?> items, String separator) {
        return items.stream().map(Values::text).collect(Collectors.joining(separator));
    }

    /** Jinja's filters over sequences take any false value for an empty one. */
    private static Stream<?> each(Object value) {
        return Values.isTrue(value) ? Values.items(value).stream() : Stream.empty();
    }

    private static List<?> keep(Object items, boolean wanted, Function<Object, Object> tested, Arguments test) {
        return each(items)
                .filter(item -> wanted
                        == (test.positional().isEmpty()
                                ? Values.isTrue(tested.apply(item))
                                : Operators.test(test.text(0), tested.apply(item), test.after(1))))
                .toList();
    }

    private static Object map(Object item, Arguments arguments) {
        Object attribute = arguments.named().get("attribute");
        if (attribute == null) {
            return apply(arguments.text(0), item, arguments.after(1));
        }
        Object found = path(item, attribute);
        return found instanceof Values.Undefined ? arguments.named().getOrDefault("default", found) : found;
    }

    /** The item's attribute of that dotted name, or the item itself for None. */
    static Object path(Object item, Object dotted) {
        if (Values.isNone(dotted)) {
            return item;
        }
        Object found = item;
        for (String part : Values.text(dotted).split("\\.", -1)) {
            found = Values.item(found, part.matches("\\d+") ? Long.valueOf(part) : part);
        }
        return found;
    }

    private static List<Object> attributes(Object items, Arguments arguments, int position) {
        Object attribute = arguments.get(position, "attribute", Values.NONE);
        return Values.items(items).stream().map(item -> path(item, attribute)).toList();
    }

    private static double number(Object value) {
        if (value instanceof String text) {
            return text.strip().matches("[-+]?(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?") ? Double.parseDouble(text) : 0;
        }
        return Values.isNone(value) ? 0 : Operators.number(value).doubleValue();
    }

    private static String indent(String text, Arguments arguments) {
        arguments.allow("indent", "width", "first");
        String indent = PythonJson.indent(arguments.get(0, "width", 4L));
        return (arguments.flag(1, "first") ? indent : "")
                + text.replaceAll("\n(?=[^\n])", Matcher.quoteReplacement("\n" + indent));
    }
}
