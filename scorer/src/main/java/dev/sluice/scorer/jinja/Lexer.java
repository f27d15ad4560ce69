package dev.sluice.scorer.jinja;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Cuts a template into tokens, applies Jinja's rules for white space, and hands the tokens to the parsers. */
final class Lexer {
    enum Kind {
        TEXT,
        NAME,
        STRING,
        NUMBER,
        SYMBOL,
        END
    }

    record Token(Kind kind, String text, int offset) {}

    private static final Pattern OPENING = Pattern.compile("\\{([{%#])([-+]?)");
    private static final Pattern CLOSING = Pattern.compile("\\s*([-+]?)([%}]\\})");
    private static final Pattern COMMENT = Pattern.compile("(?s).*?([-+]?)#\\}");
    private static final Pattern WORD = Pattern.compile(
            "\\s*(?:([A-Za-z_]\\w*)|(\\d+(?:\\.\\d+)?(?:[eE][-+]?\\d+)?)|(['\"])|(//|\\*\\*|[=!<>]=|[-+*/%~<>=()\\[\\]{}.,:|]))");
    private static final Pattern ESCAPE =
            Pattern.compile("(?s)\\\\(x\\p{XDigit}{2}|u\\p{XDigit}{4}|U\\p{XDigit}{8}|[0-7]{1,3}|.)");

    private final String source;
    private final List<Token> tokens = new ArrayList<>();
    private int offset;
    private int next;

    Lexer(String template) {
        source = template.replaceAll("\r\n?", "\n").replaceFirst("\n\\z", "");
        Matcher opening = OPENING.matcher(source);
        while (opening.find(offset)) {
            boolean print = opening.group(1).equals("{");
            text(opening.start(), print && opening.group(2).isEmpty() ? "+" : opening.group(2));
            offset = opening.end();
            if (opening.group(1).equals("#")) {
                Matcher comment = at(COMMENT).orElseThrow(() -> error(offset, "a comment is not closed"));
                close(comment, true);
            } else {
                add(Kind.SYMBOL, print ? "{{" : "{%");
                tag();
            }
        }
        text(source.length(), "+");
        add(Kind.END, "the end");
    }

    /** The text before a tag: {@code -} strips all its trailing space, {@code +} none, and no sign the tag's indent. */
    private void text(int end, String sign) {
        String text = source.substring(offset, end);
        int line = source.lastIndexOf('\n', end - 1) + 1;
        if (sign.equals("-")) {
            text = Values.SPACE.trimTrailingFrom(text);
        } else if (sign.isEmpty() && line >= offset && Values.SPACE.matchesAllOf(source.substring(line, end))) {
            text = source.substring(offset, line);
        }
        add(Kind.TEXT, text);
    }

    private void tag() {
        int braces = 0;
        while (braces > 0 || at(CLOSING).isEmpty()) {
            Matcher word = at(WORD).orElseThrow(() -> error(offset, "a tag is not closed, or holds a stray character"));
            offset = word.end();
            if (word.group(3) != null) {
                string(word.group(3).charAt(0));
            } else {
                String text = word.group().strip();
                add(word.group(1) != null ? Kind.NAME : word.group(2) != null ? Kind.NUMBER : Kind.SYMBOL, text);
                braces += text.equals("{") ? 1 : text.equals("}") ? -1 : 0;
            }
        }
        Matcher closing = at(CLOSING).orElseThrow();
        add(Kind.SYMBOL, closing.group(2));
        close(closing, closing.group(2).equals("%}"));
    }

    private void close(Matcher closing, boolean block) {
        offset = closing.end();
        if (closing.group(1).equals("-")) {
            int text = Values.SPACE.negate().indexIn(source, offset);
            offset = text < 0 ? source.length() : text;
        } else if (block && closing.group(1).isEmpty() && source.startsWith("\n", offset)) {
            offset++;
        }
    }

    private void string(char quote) {
        int end = offset;
        while (end < source.length() && source.charAt(end) != quote) {
            end += source.charAt(end) == '\\' ? 2 : 1;
        }
        if (end >= source.length()) {
            throw error(offset, "a string is not closed");
        }
        add(
                Kind.STRING,
                ESCAPE.matcher(source.substring(offset, end))
                        .replaceAll(escape -> Matcher.quoteReplacement(unescape(escape.group(1)))));
        offset = end + 1;
    }

    private static String unescape(String code) {
        if (code.matches("[0-7]+")) {
            return Character.toString(Integer.parseInt(code, 8));
        }
        if (code.matches("[xuU].+")) {
            return Character.toString(Integer.parseInt(code.substring(1), 16));
        }
        int simple = "ntrabfv\\'\"".indexOf(code);
        return simple >= 0
                ? "\n\t\r\7\b\f\13\\'\"".substring(simple, simple + 1)
                : code.equals("\n") ? "" : "\\" + code;
    }

    private Optional<Matcher> at(Pattern pattern) {
        return Optional.of(pattern.matcher(source).region(offset, source.length()))
                .filter(Matcher::lookingAt);
    }

    private void add(Kind kind, String text) {
        tokens.add(new Token(kind, text, offset));
    }

    Token peek(int ahead) {
        return tokens.get(Math.min(next + ahead, tokens.size() - 1));
    }

    Token take() {
        Token token = peek(0);
        next++;
        return token;
    }

    /** Whether the token that far ahead is one of these names or symbols. */
    boolean sees(int ahead, String... words) {
        Token token = peek(ahead);
        return (token.kind() == Kind.NAME || token.kind() == Kind.SYMBOL)
                && List.of(words).contains(token.text());
    }

    boolean accept(String word) {
        boolean seen = sees(0, word);
        next += seen ? 1 : 0;
        return seen;
    }

    void expect(String... words) {
        for (String word : words) {
            if (!accept(word)) {
                throw expected(word);
            }
        }
    }

    String name() {
        if (peek(0).kind() != Kind.NAME) {
            throw expected("a name");
        }
        return take().text();
    }

    /** Reads elements that commas separate, up to and with {@code closing}. */
    void list(String closing, Runnable element) {
        while (!accept(closing)) {
            element.run();
            if (!sees(0, closing)) {
                expect(",");
            }
        }
    }

    TemplateException expected(String wanted) {
        return error(peek(0).offset(), "expected " + wanted + ", but found " + peek(0).text());
    }

    private TemplateException error(int where, String problem) {
        return new TemplateException(
                "line " + (source.chars().limit(where).filter(c -> c == '\n').count() + 1) + ": " + problem);
    }
}
