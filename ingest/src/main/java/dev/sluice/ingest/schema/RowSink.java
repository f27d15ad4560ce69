package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.util.function.Consumer;

/** Where the reader of a file format puts each row. It is parsed there, and passed on as an example or a rejection. */
public record RowSink(ParseSettings settings, Consumer<Parsed> into) {
    public void json(String row, String place, String layout) {
        into.accept(ExampleParser.parse(row, place, layout, settings));
    }

    public void cells(ObjectNode cells, String place, String layout) {
        into.accept(ExampleParser.parseCells(cells, place, layout, settings));
    }

    public void reject(Rejection rejection) {
        into.accept(rejection);
    }
}
