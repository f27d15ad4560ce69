package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.io.Writer;
import java.util.List;

/** The Jazzer target for the whole reader. CONTRIBUTING.md says how to run it. */
public final class ReaderFuzzer {
    private ReaderFuzzer() {}

    /** Any bytes give examples and rejections, and each example survives the trip to the service and to a file. */
    public static void fuzzerTestOneInput(byte[] input) throws IOException {
        for (Parsed row : Reads.damaged(input)) {
            if (row instanceof Example example) {
                require(
                        example.row().indexOf('\n') < 0
                                && Json.parse(example.row()).isObject(),
                        row);
                require(
                        Wire.decode(Proto.Example.parseFrom(Wire.encode(example).toByteArray()))
                                .equals(example),
                        row);
                require(
                        ExampleParser.parse(
                                        ExampleParser.forward(example)
                                                .toString()
                                                .getBytes(UTF_8),
                                        "")
                                .equals(example),
                        row);
                RowWriter.of(List.of(example), RowFormat.SHAREGPT).write(List.of(example), Writer.nullWriter());
            } else {
                require(RowJson.brokenCharacter(((Rejection) row).toJson().toString()) < 0, row);
            }
        }
    }

    private static void require(boolean holds, Parsed row) {
        if (!holds) {
            throw new AssertionError("this row does not survive: " + row);
        }
    }
}
