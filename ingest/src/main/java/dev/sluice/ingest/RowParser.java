package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.ingest.schema.ParseSettings;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;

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
        try {
            return parse(UTF_8.newDecoder().decode(ByteBuffer.wrap(row)).toString(), place);
        } catch (CharacterCodingException e) {
            return new BadRowException("encoding", "this is not UTF-8 text. Send the row as UTF-8.").at(place, "");
        }
    }

    public static Parsed parse(String row, String place) {
        return ExampleParser.parse(row, place, "", ParseSettings.DEFAULT);
    }
}
