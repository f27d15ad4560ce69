/**
 * The records that users meet: examples, targets, admissions and rejections.
 * May use no other package.
 */
package dev.sluice.state;
