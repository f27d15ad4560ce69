package dev.sluice.scorer.jinja;

import com.google.common.collect.Lists;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;

/** Jinja's expressions, by recursive descent: each method reads operators that bind tighter than the one above it. */
record ExpressionParser(Lexer lexer) {
    private static final List<String[]> ARITHMETIC = List.of(
            new String[] {"+", "-"}, new String[] {"~"}, new String[] {"*", "/", "//", "%"}, new String[] {"**"});
    private static final Expression NONE = frame -> Values.NONE;

    /** An expression, or several between commas. A tuple is held as a list. */
    Expression tuple() {
        Expression first = expression();
        if (!lexer.sees(0, ",")) {
            return first;
        }
        List<Expression> elements = new ArrayList<>(List.of(first));
        while (lexer.accept(",") && !lexer.sees(0, ")", "%}", "}}")) {
            elements.add(expression());
        }
        return frame -> evaluate(elements, frame);
    }

    Expression expression() {
        Expression value = or();
        if (!lexer.accept("if")) {
            return value;
        }
        Expression condition = or();
        Expression otherwise =
                lexer.accept("else") ? expression() : frame -> new Values.Undefined("an if with no else");
        return frame -> (Values.isTrue(condition.evaluate(frame)) ? value : otherwise).evaluate(frame);
    }

    Expression or() {
        return shortCircuit(shortCircuit(not(), "and"), "or");
    }

    private Expression shortCircuit(Expression left, String word) {
        if (!lexer.accept(word)) {
            return left;
        }
        boolean deciding = word.equals("or");
        Expression right = deciding ? or() : shortCircuit(not(), word);
        return frame -> {
            Object value = left.evaluate(frame);
            return Values.isTrue(value) == deciding ? value : right.evaluate(frame);
        };
    }

    private Expression not() {
        return lexer.accept("not") ? negated(not()) : comparison(arithmetic(0));
    }

    private static Expression negated(Expression operand) {
        return frame -> !Values.isTrue(operand.evaluate(frame));
    }

    private boolean seesComparison() {
        return lexer.sees(0, "==", "!=", "<", "<=", ">", ">=", "in") || (lexer.sees(0, "not") && lexer.sees(1, "in"));
    }

    /** a < b < c means a < b and b < c. */
    private Expression comparison(Expression left) {
        if (!seesComparison()) {
            return left;
        }
        boolean wanted = !lexer.accept("not");
        String operator = lexer.take().text();
        Expression right = arithmetic(0);
        Expression rest = seesComparison() ? comparison(right) : frame -> true;
        return frame -> Operators.compare(operator, left.evaluate(frame), right.evaluate(frame)) == wanted
                && Values.isTrue(rest.evaluate(frame));
    }

    private Expression arithmetic(int level) {
        if (level == ARITHMETIC.size()) {
            return filtered(unary());
        }
        Expression result = arithmetic(level + 1);
        while (lexer.sees(0, ARITHMETIC.get(level))) {
            String operator = lexer.take().text();
            Expression left = result;
            Expression right = arithmetic(level + 1);
            result = frame -> Operators.apply(operator, left.evaluate(frame), right.evaluate(frame));
        }
        return result;
    }

    /** Reads a filter's name and arguments, and whatever filters follow it. */
    Expression filter(Expression operand) {
        String name = lexer.name();
        Function<Frame, Arguments> arguments = lexer.accept("(") ? arguments() : frame -> Arguments.NONE;
        return filtered(frame -> Filters.apply(name, operand.evaluate(frame), arguments.apply(frame)));
    }

    private Expression filtered(Expression operand) {
        if (lexer.accept("|")) {
            return filter(operand);
        }
        if (!lexer.accept("is")) {
            return operand;
        }
        boolean wanted = !lexer.accept("not");
        String name = lexer.name();
        Function<Frame, Arguments> arguments = testArguments();
        return filtered(frame -> Operators.test(name, operand.evaluate(frame), arguments.apply(frame)) == wanted);
    }

    /** A test's one argument needs no brackets. */
    private Function<Frame, Arguments> testArguments() {
        if (lexer.accept("(")) {
            return arguments();
        }
        if (lexer.sees(0, "else", "or", "and", "if")
                || (lexer.peek(0).kind() == Lexer.Kind.SYMBOL && !lexer.sees(0, "[", "{"))) {
            return frame -> Arguments.NONE;
        }
        Expression only = postfix(primary());
        return frame -> new Arguments(List.of(only.evaluate(frame)), Map.of());
    }

    private Expression unary() {
        if (!lexer.sees(0, "-", "+")) {
            return postfix(primary());
        }
        String sign = lexer.take().text();
        Expression operand = unary();
        return frame -> Operators.apply(sign, 0L, operand.evaluate(frame));
    }

    private Expression postfix(Expression target) {
        if (lexer.accept(".")) {
            if (lexer.peek(0).kind() == Lexer.Kind.NUMBER) {
                Expression index = primary();
                return postfix(frame -> Values.item(target.evaluate(frame), index.evaluate(frame)));
            }
            String name = lexer.name();
            return postfix(frame -> Methods.attribute(target.evaluate(frame), name));
        }
        if (lexer.accept("[")) {
            return postfix(subscript(target));
        }
        if (!lexer.accept("(")) {
            return target;
        }
        Function<Frame, Arguments> arguments = arguments();
        return postfix(frame -> Values.call(target.evaluate(frame), arguments.apply(frame)));
    }

    private Expression subscript(Expression target) {
        Expression start = bound();
        if (lexer.accept("]")) {
            return frame -> Values.item(target.evaluate(frame), start.evaluate(frame));
        }
        lexer.expect(":");
        Expression stop = bound();
        Expression step = lexer.accept(":") ? bound() : NONE;
        lexer.expect("]");
        return frame -> Operators.slice(
                target.evaluate(frame), start.evaluate(frame), stop.evaluate(frame), step.evaluate(frame));
    }

    private Expression bound() {
        return lexer.sees(0, ":", "]") ? NONE : expression();
    }

    private Function<Frame, Arguments> arguments() {
        List<BiConsumer<Frame, Arguments>> parts = new ArrayList<>();
        lexer.list(")", () -> parts.add(argument()));
        return frame -> {
            Arguments arguments = new Arguments(new ArrayList<>(), new LinkedHashMap<>());
            parts.forEach(part -> part.accept(frame, arguments));
            return arguments;
        };
    }

    /** {@code value}, {@code name=value}, {@code *values} or {@code **values}, which adds itself to a call's. */
    private BiConsumer<Frame, Arguments> argument() {
        if (lexer.accept("*")) {
            Expression values = expression();
            return (frame, all) -> all.positional().addAll(Values.items(values.evaluate(frame)));
        }
        if (lexer.accept("**")) {
            Expression values = expression();
            return (frame, all) -> Values.map(values.evaluate(frame))
                    .forEach((name, value) -> all.named().put(Values.text(name), value));
        }
        if (lexer.sees(1, "=")) {
            String name = lexer.name();
            lexer.expect("=");
            Expression value = expression();
            return (frame, all) -> all.named().put(name, value.evaluate(frame));
        }
        Expression value = expression();
        return (frame, all) -> all.positional().add(value.evaluate(frame));
    }

    private Expression primary() {
        Lexer.Token token = lexer.peek(0);
        return switch (token.kind()) {
            case STRING -> string();
            case NUMBER ->
                constant(
                        lexer.take().text().matches("\\d{1,18}")
                                ? (Object) Long.valueOf(token.text())
                                : (Object) Double.valueOf(token.text()));
            case NAME ->
                switch (lexer.name()) {
                    case "true", "True" -> constant(true);
                    case "false", "False" -> constant(false);
                    case "none", "None" -> NONE;
                    default -> frame -> frame.get(token.text());
                };
            default -> bracketed();
        };
    }

    private Expression string() {
        StringBuilder joined = new StringBuilder();
        while (lexer.peek(0).kind() == Lexer.Kind.STRING) {
            joined.append(lexer.take().text());
        }
        return constant(joined.toString());
    }

    private Expression bracketed() {
        List<Expression> elements = new ArrayList<>();
        if (lexer.accept("(")) {
            Expression inner = lexer.sees(0, ")") ? constant(List.of()) : tuple();
            lexer.expect(")");
            return inner;
        }
        if (lexer.accept("[")) {
            lexer.list("]", () -> elements.add(expression()));
            return frame -> evaluate(elements, frame);
        }
        if (!lexer.accept("{")) {
            throw lexer.expected("a value");
        }
        lexer.list("}", () -> {
            elements.add(expression());
            lexer.expect(":");
            elements.add(expression());
        });
        return frame -> {
            Map<Object, Object> map = new LinkedHashMap<>();
            Lists.partition(evaluate(elements, frame), 2).forEach(pair -> map.put(pair.get(0), pair.get(1)));
            return map;
        };
    }

    private static Expression constant(Object value) {
        return frame -> value;
    }

    private static List<Object> evaluate(List<Expression> expressions, Frame frame) {
        return expressions.stream()
                .map(expression -> expression.evaluate(frame))
                .toList();
    }
}
