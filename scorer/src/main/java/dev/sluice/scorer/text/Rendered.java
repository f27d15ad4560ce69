package dev.sluice.scorer.text;

import java.util.List;
import java.util.Set;

/**
 * A conversation as one text, with the spans that the loss counts. Offsets are in UTF-16 units.
 *
 * @param omitted what the row holds and the text lacks
 * @param revised whether the text or the spans differ from those of the encoding's first version
 */
record Rendered(String text, List<Span> replies, Set<Omission> omitted, boolean revised) {
    record Span(int start, int end) {
        String of(String text) {
            return text.substring(start, end);
        }
    }
}
