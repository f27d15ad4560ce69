package dev.sluice.scorer.jinja;

import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Arithmetic, comparisons, slices and Jinja's tests, as Python does them. */
final class Operators {
    private Operators() {}

    static Object apply(String operator, Object left, Object right) {
        if (operator.equals("~")) {
            return Values.text(left) + Values.text(right);
        }
        if (left instanceof String text && operator.equals("+")) {
            return text + Values.as(String.class, right);
        }
        if (left instanceof String text && operator.equals("*")) {
            return text.repeat(Math.max(0, Values.integer(right)));
        }
        if (left instanceof List<?> first && right instanceof List<?> second && operator.equals("+")) {
            return Stream.concat(first.stream(), second.stream()).toList();
        }
        double a = number(left).doubleValue();
        double b = number(right).doubleValue();
        if (b == 0 && operator.matches("//?|%")) {
            throw new TemplateException("division by zero");
        }
        double result = switch (operator) {
            case "+" -> a + b;
            case "-" -> a - b;
            case "*" -> a * b;
            case "/" -> a / b;
            case "//" -> Math.floor(a / b);
            case "%" -> a - b * Math.floor(a / b);
            default -> Math.pow(a, b);
        };
        if (left instanceof Double || right instanceof Double || operator.equals("/") || result != Math.rint(result)) {
            return result;
        }
        if (Math.max(Math.abs(result), Math.max(Math.abs(a), Math.abs(b))) >= 0x1p53) {
            throw new TemplateException("a whole number is too large to compute with");
        }
        return (long) result;
    }

    static Number number(Object value) {
        return value instanceof Boolean flag ? Long.valueOf(flag ? 1 : 0) : Values.as(Number.class, value);
    }

    private static boolean isNumber(Object value) {
        return value instanceof Number || value instanceof Boolean;
    }

    static boolean compare(String operator, Object left, Object right) {
        return switch (operator) {
            case "==", "eq", "equalto" -> equal(left, right);
            case "!=", "ne" -> !equal(left, right);
            case "<", "lt", "lessthan" -> order(left, right) < 0;
            case "<=", "le" -> order(left, right) <= 0;
            case ">", "gt", "greaterthan" -> order(left, right) > 0;
            case ">=", "ge" -> order(left, right) >= 0;
            case "in" ->
                right instanceof String text
                        ? text.contains(Values.as(String.class, left))
                        : Values.items(right).stream().anyMatch(item -> equal(left, item));
            default -> throw new TemplateException("Sluice does not know the test " + operator);
        };
    }

    private static boolean equal(Object left, Object right) {
        return (isNumber(left) && isNumber(right))
                ? order(left, right) == 0
                : left.equals(right) || (left instanceof Values.Undefined && right instanceof Values.Undefined);
    }

    static int order(Object left, Object right) {
        if (left instanceof List<?> first && right instanceof List<?> second) {
            return IntStream.range(0, Math.min(first.size(), second.size()))
                    .filter(i -> !equal(first.get(i), second.get(i)))
                    .map(i -> order(first.get(i), second.get(i)))
                    .findFirst()
                    .orElse(first.size() - second.size());
        }
        return left instanceof String text
                ? text.compareTo(Values.as(String.class, right))
                : (int) Math.signum(number(left).doubleValue() - number(right).doubleValue());
    }

    /** {@code value is name(arguments)} */
    static boolean test(String name, Object value, Arguments arguments) {
        return switch (name) {
            case "defined" -> !(value instanceof Values.Undefined);
            case "undefined" -> value instanceof Values.Undefined;
            case "none" -> Values.isNone(value);
            case "true" -> value.equals(true);
            case "false" -> value.equals(false);
            case "boolean" -> value instanceof Boolean;
            case "string" -> value instanceof String;
            case "number" -> isNumber(value);
            case "integer" -> value instanceof Number && !(value instanceof Double);
            case "float" -> value instanceof Double;
            case "callable" -> value instanceof Values.Function;
            case "mapping" -> value instanceof Map<?, ?>;
            case "iterable", "sequence" -> Values.isIterable(value);
            case "even" -> equal(apply("%", value, 2L), 0L);
            case "odd" -> equal(apply("%", value, 2L), 1L);
            case "divisibleby" -> equal(apply("%", value, arguments.get(0)), 0L);
            default -> compare(name, value, arguments.get(0));
        };
    }

    /** {@code target[start:stop:step]}, where None leaves a part out. */
    static Object slice(Object target, Object start, Object stop, Object step) {
        List<?> items = Values.items(target instanceof String ? target : Values.as(List.class, target));
        int size = items.size();
        int stride = Values.isNone(step) ? 1 : Values.integer(step);
        int least = stride > 0 ? 0 : -1;
        BiFunction<Object, Boolean, Integer> bound = (given, low) -> {
            if (Values.isNone(given)) {
                return low ? least : least + size;
            }
            int index = Values.integer(given);
            return Math.max(least, Math.min(least + size, index < 0 ? index + size : index));
        };
        List<?> part = range(bound.apply(start, stride > 0), bound.apply(stop, stride < 0), stride)
                .mapToObj(items::get)
                .toList();
        return target instanceof String ? Filters.join(part, "") : part;
    }

    static IntStream range(int start, int stop, int step) {
        if (step == 0) {
            throw new TemplateException("a step of zero");
        }
        return IntStream.iterate(start, i -> step > 0 ? i < stop : i > stop, i -> Math.addExact(i, step));
    }
}
