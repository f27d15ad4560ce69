/**
 * {@code sluice prune}: which rows of a training set hurt a target.
 * May use the app's {@code batch}, {@code evaluate}, {@code select}, {@code options} and {@code cli}, and {@code report}.
 */
package dev.sluice.app.prune;
