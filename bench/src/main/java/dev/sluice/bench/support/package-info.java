/**
 * What the benchmarks share: a peer's process, scratch folders and resident memory.
 * May use {@code state}.
 */
package dev.sluice.bench.support;
