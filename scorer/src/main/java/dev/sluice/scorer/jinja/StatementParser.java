package dev.sluice.scorer.jinja;

import com.google.common.collect.Maps;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Jinja's tags: {@code if}, {@code for}, {@code set}, {@code macro}, {@code filter}, the loop controls and {@code generation}. */
final class StatementParser {
    private static final Statement NOTHING = frame -> Statement.Flow.NEXT;

    private final Lexer lexer;
    private final ExpressionParser expressions;

    StatementParser(Lexer lexer) {
        this.lexer = lexer;
        expressions = new ExpressionParser(lexer);
    }

    Statement template() {
        return until();
    }

    /** The statements before one of these tags, whose name is then next; with none, those before the end. */
    private Statement until(String... ends) {
        List<Statement> statements = new ArrayList<>();
        while (!(lexer.sees(0, "{%") && lexer.sees(1, ends)) && lexer.peek(0).kind() != Lexer.Kind.END) {
            statements.add(statement());
        }
        if (ends.length > 0 && !lexer.accept("{%")) {
            throw lexer.expected(ends[0]);
        }
        return frame -> {
            for (Statement statement : statements) {
                Statement.Flow flow = statement.run(frame);
                if (flow != Statement.Flow.NEXT) {
                    return flow;
                }
            }
            return Statement.Flow.NEXT;
        };
    }

    /** The end of this tag, the statements after it, and their closing tag. */
    private Statement block(String end) {
        lexer.expect("%}");
        Statement body = until(end);
        lexer.expect(end, "%}");
        return body;
    }

    private Statement statement() {
        if (lexer.accept("{{")) {
            Expression value = expressions.tuple();
            lexer.expect("}}");
            return Statement.of(frame -> frame.write(Values.text(value.evaluate(frame))));
        }
        if (!lexer.accept("{%")) {
            String text = lexer.take().text();
            return Statement.of(frame -> frame.write(text));
        }
        TemplateException unknown = lexer.expected("a tag that Sluice knows");
        return switch (lexer.name()) {
            case "if" -> conditional();
            case "for" -> loop();
            case "set" -> assignment();
            case "macro" -> macro();
            case "filter" -> {
                Expression value = filtered("endfilter");
                yield Statement.of(frame -> frame.write(Values.text(value.evaluate(frame))));
            }
            case "generation" -> block("endgeneration");
            case "break" -> jump(Statement.Flow.BREAK);
            case "continue" -> jump(Statement.Flow.CONTINUE);
            default -> throw unknown;
        };
    }

    private Statement jump(Statement.Flow flow) {
        lexer.expect("%}");
        return frame -> flow;
    }

    private Statement conditional() {
        Expression condition = expressions.tuple();
        lexer.expect("%}");
        Statement then = until("endif", "elif", "else");
        Statement otherwise = lexer.accept("elif") ? conditional() : otherwise("endif");
        return frame -> (Values.isTrue(condition.evaluate(frame)) ? then : otherwise).run(frame);
    }

    private Statement otherwise(String end) {
        if (lexer.accept("else")) {
            return block(end);
        }
        lexer.expect(end, "%}");
        return NOTHING;
    }

    private Statement loop() {
        List<String> names = names();
        lexer.expect("in");
        Expression source = expressions.or();
        Expression filter = lexer.accept("if") ? expressions.expression() : frame -> true;
        lexer.expect("%}");
        Statement body = until("endfor", "else");
        Statement otherwise = otherwise("endfor");
        return frame -> {
            List<?> items = Values.items(source.evaluate(frame)).stream()
                    .filter(item -> Values.isTrue(filter.evaluate(bind(frame, names, item))))
                    .toList();
            for (int i = 0; i < items.size(); i++) {
                Frame pass = bind(frame, names, items.get(i));
                pass.set("loop", position(items, i));
                if (pass.pass(items.get(i), body) == Statement.Flow.BREAK) {
                    break;
                }
            }
            return items.isEmpty() ? otherwise.run(frame.inner()) : Statement.Flow.NEXT;
        };
    }

    private static Frame bind(Frame frame, List<String> names, Object item) {
        Frame inner = frame.inner();
        inner.set(names, item);
        return inner;
    }

    private static Map<String, Object> position(List<?> items, int index) {
        long length = items.size();
        Map<String, Object> loop = new HashMap<>();
        loop.put("index0", (long) index);
        loop.put("index", index + 1L);
        loop.put("revindex", length - index);
        loop.put("revindex0", length - index - 1);
        loop.put("first", index == 0);
        loop.put("last", index == length - 1);
        loop.put("length", length);
        loop.put("cycle", (Values.Function)
                values -> values.get(index % values.positional().size()));
        if (index > 0) {
            loop.put("previtem", items.get(index - 1));
        }
        if (index < length - 1) {
            loop.put("nextitem", items.get(index + 1));
        }
        return loop;
    }

    private List<String> names() {
        boolean bracketed = lexer.accept("(");
        List<String> names = new ArrayList<>();
        do {
            names.add(lexer.name());
        } while (lexer.accept(","));
        if (bracketed) {
            lexer.expect(")");
        }
        return names;
    }

    private Statement assignment() {
        List<String> names = names();
        String attribute = lexer.accept(".") ? lexer.name() : null;
        Expression value =
                lexer.accept("=") ? rightSide() : lexer.accept("|") ? filtered("endset") : captured(block("endset"));
        if (attribute == null) {
            return Statement.of(frame -> frame.set(names, value.evaluate(frame)));
        }
        return Statement.of(frame -> {
            if (!(frame.get(names.get(0)) instanceof Values.Namespace namespace)) {
                throw new TemplateException(names.get(0) + " is not a namespace, so it cannot be changed");
            }
            namespace.attributes().put(attribute, value.evaluate(frame));
        });
    }

    private Expression rightSide() {
        Expression value = expressions.tuple();
        lexer.expect("%}");
        return value;
    }

    /** A block's text, through the filters that come before it. */
    private Expression filtered(String end) {
        String text = "the block's text";
        Expression filters = expressions.filter(frame -> frame.get(text));
        Expression body = captured(block(end));
        return frame -> filters.evaluate(bind(frame, List.of(text), body.evaluate(frame)));
    }

    private static Expression captured(Statement body) {
        return frame -> {
            Frame inner = frame.capturing();
            body.run(inner);
            return inner.output().text();
        };
    }

    private Statement macro() {
        String name = lexer.name();
        Map<String, Expression> parameters = new LinkedHashMap<>();
        lexer.expect("(");
        lexer.list(")", () -> {
            String parameter = lexer.name();
            parameters.put(
                    parameter, lexer.accept("=") ? expressions.expression() : frame -> new Values.Undefined(parameter));
        });
        Expression body = captured(block("endmacro"));
        return Statement.of(frame -> frame.set(name, (Values.Function) arguments -> {
            Frame call = frame.inner();
            call.set("varargs", arguments.after(parameters.size()).positional());
            call.set("kwargs", Maps.filterKeys(arguments.named(), key -> !parameters.containsKey(key)));
            int position = 0;
            for (Map.Entry<String, Expression> parameter : parameters.entrySet()) {
                call.set(
                        parameter.getKey(),
                        arguments.get(
                                position++,
                                parameter.getKey(),
                                parameter.getValue().evaluate(call)));
            }
            try {
                return body.evaluate(call);
            } catch (StackOverflowError e) {
                throw new TemplateException("the macro " + name + " calls itself without end");
            }
        }));
    }
}
