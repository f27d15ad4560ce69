package dev.sluice.app.batch;

import dev.sluice.state.Example;

/** A candidate, and its length as the model reads it. */
public record PoolRow(Example example, int tokens) {}
