package dev.sluice.scorer.text;

import ai.djl.huggingface.tokenizers.Encoding;
import ai.djl.huggingface.tokenizers.HuggingFaceTokenizer;
import dev.sluice.scorer.text.Rendered.Span;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Where a tokenizer cuts a short text. */
record TokenBounds(HuggingFaceTokenizer tokenizer) {
    /** No special token is longer. */
    private static final int WINDOW = 64;

    /** The text's special tokens, in order. */
    List<Span> specials(String text) {
        List<Span> found = new ArrayList<>();
        int from = 0;
        for (long token : tokenizer.encode(text).getIds()) {
            String spelt = tokenizer.decode(new long[] {token}, false).strip();
            int at = text.indexOf(spelt, from);
            if (!spelt.isEmpty()
                    && at >= 0
                    && tokenizer.decode(new long[] {token}, true).isEmpty()) {
                from = at + spelt.length();
                found.add(new Span(at, from));
            }
        }
        return found;
    }

    /** The special token that ends the text, but for white space; empty if none does. */
    String lastSpecial(String text) {
        return specials(text).stream()
                .filter(token -> text.substring(token.end()).isBlank())
                .map(token -> token.of(text))
                .findFirst()
                .orElse("");
    }

    /** The length of the special token that starts there, or 0. */
    int specialAt(String text, int offset) {
        int end = Math.min(text.length(), offset + WINDOW);
        boolean splitsPair = end < text.length() && Character.isLowSurrogate(text.charAt(end));
        return specials(text.substring(offset, splitsPair ? end + 1 : end)).stream()
                .filter(token -> token.start() == 0)
                .mapToInt(Span::end)
                .sum();
    }

    /** The start of {@code text} whose tokens {@code other} starts with too. */
    String sharedPrefix(String text, String other) {
        Encoding encoding = tokenizer.encode(text);
        int shared = Arrays.mismatch(encoding.getIds(), tokenizer.encode(other).getIds());
        if (shared < 0 || shared == encoding.getIds().length) {
            return text;
        }
        return text.substring(0, text.offsetByCodePoints(0, encoding.getCharTokenSpans()[shared].getStart()));
    }
}
