/**
 * Vectors and block-diagonal matrices, in plain Java.
 * May use no other package.
 */
package dev.sluice.state.math;
