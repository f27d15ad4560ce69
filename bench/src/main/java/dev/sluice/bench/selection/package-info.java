/**
 * The speed and the quality of selection, in a batch and on a stream.
 * May use {@code selector}, {@code app} and {@code bench.support}.
 */
package dev.sluice.bench.selection;
