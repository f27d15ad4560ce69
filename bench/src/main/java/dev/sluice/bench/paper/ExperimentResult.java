package dev.sluice.bench.paper;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.report.figure.Svg;

/** What an experiment found, in its three forms. */
interface ExperimentResult {
    String text();

    void addTo(ObjectNode json);

    Svg plot();
}
