package dev.sluice.scorer.model;

/** A linear layer, under the name that it has within its part of the model. */
record LinearShape(String name, int in, int out) {
    LinearShape under(String prefix) {
        return new LinearShape(prefix + name, in, out);
    }

    long entries() {
        return (long) in * out;
    }
}
