package dev.sluice.state;

/**
 * u = (G + lambda I)^-1 g, the inverse-Hessian-vector product (iHVP) of a candidate's gradient: its effect on the
 * parameters, under the reference with this fingerprint. Its entries are bfloat16 values, so a stored shift equals a fresh one.
 */
public record Shift(Example example, String fingerprint, int tokens, float[] vector) {}
