/**
 * The rate of gradients, beside a peer.
 * May use {@code scorer}, {@code app} and {@code bench.support}.
 */
package dev.sluice.bench.scoring;
