package dev.sluice.ingest.schema;

/** A way in which a usable row may be scored otherwise than its trainer would. Each completes "In 3 rows, ...". */
enum Caveat {
    PARTIAL_MASK("only part of a reply is masked. Sluice masks whole turns, so all of that reply is scored."),
    WEIGHT("a reply has a weight other than 0 or 1. Sluice scores it with a weight of 1."),
    LABEL_ZERO("label is 0, and the reply is scored. If that marks a disliked reply, write it as false."),
    MEDIA_LINK("a field points to an image, a video or a sound. Sluice scores the text without it."),
    REJECTED_REPLY(
            "the rejected reply is not read. Sluice scores a preference row as fine-tuning on its chosen reply.");

    final String text;

    Caveat(String text) {
        this.text = text;
    }
}
