package dev.sluice.state.math;

/** A block-diagonal matrix as V' diag(eigenvalues) V. Each row of {@code vectors} is an eigenvector of its block. */
public record Spectrum(float[] eigenvalues, BlockMatrix vectors) {}
