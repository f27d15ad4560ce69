package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.util.function.Consumer;

/**
 * Where the reader of a file format puts each row. It is parsed there, and passed on as an example or a rejection.
 *
 * @param damages told of whatever leaves rows unread, before its rejection is passed on
 */
public record RowSink(
        ParseSettings settings, Consumer<Parsed> into, ReadingLog log, Consumer<CorruptFileException> damages) {
    /** Says what the file has turned out to be, such as CSV. */
    public void format(String name) {
        log.setFormat(name);
    }

    /** An empty string stands for a row that was too large to keep. */
    public void json(String row, String place, String layout) {
        pass(
                row.isEmpty()
                        ? BadRowException.tooLarge().at(place, "")
                        : ExampleParser.parse(row, place, layout, settings, log::observe));
    }

    public void cells(ObjectNode cells, String place, String layout) {
        pass(ExampleParser.parseCells(cells, place, layout, settings, log::observe));
    }

    public void reject(Rejection rejection) {
        pass(rejection);
    }

    public void reject(CorruptFileException damage, String place) {
        damages.accept(damage);
        pass(damage.at(place));
    }

    private void pass(Parsed row) {
        log.count();
        into.accept(row);
    }
}
