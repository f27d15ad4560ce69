/**
 * What every process needs: work that repeats, and text that is safe on a terminal.
 * May use {@code state}.
 */
package dev.sluice.state.runtime;
