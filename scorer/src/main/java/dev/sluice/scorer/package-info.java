/**
 * From examples to shifts and target summaries: the warm-up, the curvature and the inverse-Hessian-vector product.
 * May use {@code state}, ND4J, and the scorer's packages below it.
 */
package dev.sluice.scorer;
