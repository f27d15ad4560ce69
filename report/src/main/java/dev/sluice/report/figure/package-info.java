/**
 * SVG drawings and text tables.
 * May use no other module.
 */
package dev.sluice.report.figure;
