/**
 * {@code sluice serve}: from options to a service's settings.
 * May use {@code service}, and the app's {@code options} and {@code cli}.
 */
package dev.sluice.app.serve;
