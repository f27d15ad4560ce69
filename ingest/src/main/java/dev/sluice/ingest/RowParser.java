package dev.sluice.ingest;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.Encodings;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.ingest.schema.ParseSettings;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;

/** Turns one row into an example, or says why it cannot be one. */
public final class RowParser {
    private RowParser() {}

    /** A row from which the service reads this very example again, with no need of {@code --columns}. */
    public static ObjectNode forward(Example example) {
        return ExampleParser.forward(example);
    }

    public static Parsed parse(byte[] row, String place) {
        if (row.length > Limits.FORWARDED_BYTES) {
            return BadRowException.tooLarge().at(place, "");
        }
        return parse(Encodings.decode(row), place);
    }

    public static Parsed parse(String row, String place) {
        return ExampleParser.parse(row, place, "", ParseSettings.DEFAULT);
    }
}
