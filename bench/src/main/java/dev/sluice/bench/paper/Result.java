package dev.sluice.bench.paper;

import com.fasterxml.jackson.databind.node.ObjectNode;

/** What an experiment found, in its three forms. */
interface Result {
    String text();

    void addTo(ObjectNode json);

    Svg plot();
}
