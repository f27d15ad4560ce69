/**
 * The command line's entry point.
 * May use every module but {@code bench}.
 */
package dev.sluice.app;
