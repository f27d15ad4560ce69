/**
 * {@code sluice bench}, which lists the benchmarks.
 * May use every module; none uses it.
 */
package dev.sluice.bench;
