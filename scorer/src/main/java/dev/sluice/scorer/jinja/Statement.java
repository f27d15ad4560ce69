package dev.sluice.scorer.jinja;

import java.util.function.Consumer;

/** A parsed statement, or a run of them. */
@FunctionalInterface
interface Statement {
    /** What the enclosing loop does next. */
    enum Flow {
        NEXT,
        BREAK,
        CONTINUE
    }

    Flow run(Frame frame);

    static Statement of(Consumer<Frame> action) {
        return frame -> {
            action.accept(frame);
            return Flow.NEXT;
        };
    }
}
