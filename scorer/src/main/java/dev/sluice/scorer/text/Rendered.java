package dev.sluice.scorer.text;

import java.util.List;

/** A conversation as one text, with the spans that the loss counts. Offsets are in UTF-16 units. */
record Rendered(String text, List<Span> replies) {
    record Span(int start, int end) {}
}
