/**
 * An interpreter for the Jinja that chat templates use.
 * May use {@code state}.
 */
package dev.sluice.scorer.jinja;
