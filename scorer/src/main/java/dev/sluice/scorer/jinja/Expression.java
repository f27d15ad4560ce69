package dev.sluice.scorer.jinja;

/** A parsed expression. */
@FunctionalInterface
interface Expression {
    Object evaluate(Frame frame);
}
