package dev.sluice.scorer.text;

/** A part of a row that a chat template may leave out. */
enum Omission {
    CALL("a tool call"),
    TRACE("a reasoning trace"),
    TEXT("a turn's text"),
    TOOLS("the list of tools");

    private final String phrase;

    Omission(String phrase) {
        this.phrase = phrase;
    }

    String phrase() {
        return phrase;
    }
}
