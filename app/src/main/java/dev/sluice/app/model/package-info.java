/**
 * The commands that run a model and select nothing.
 * May use {@code scorer}, and the app's {@code options} and {@code cli}.
 */
package dev.sluice.app.model;
