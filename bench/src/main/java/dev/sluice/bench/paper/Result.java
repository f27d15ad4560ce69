package dev.sluice.bench.paper;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.figure.Svg;

/** What an experiment found, in its three forms. */
interface Result {
    String text();

    void addTo(ObjectNode json);

    Svg plot();
}
