/**
 * The command that checks whether this machine can run Sluice, and a given model, and how fast.
 * May use {@code scorer}, {@code state}, and the app's {@code options} and {@code cli}.
 */
package dev.sluice.app.doctor;
