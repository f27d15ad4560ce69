package dev.sluice.state.influence;

/** Where a candidate stands among the calibration sample, from 0 to 1. Both are uniform on a stream that is like it. */
public record Percentiles(double gain, double length) {}
