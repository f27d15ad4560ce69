/**
 * {@code sluice attribute}: what each group of the pool does to a target.
 * May use the app's {@code batch}, {@code options} and {@code cli}.
 */
package dev.sluice.app.attribute;
