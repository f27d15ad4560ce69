/**
 * The HTTP client of a service, and the commands that use it.
 * May use {@code service.api}, {@code scorer}, and the app's {@code evaluate}, {@code options} and {@code cli}.
 */
package dev.sluice.app.client;
