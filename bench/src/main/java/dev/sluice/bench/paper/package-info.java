/**
 * The paper's experiments on small models, against real retraining.
 * May use {@code selector}, {@code report.figure}, {@code app.cli} and DJL.
 */
package dev.sluice.bench.paper;
