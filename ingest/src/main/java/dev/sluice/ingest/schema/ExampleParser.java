package dev.sluice.ingest.schema;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterables;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import dev.sluice.state.RowPosition;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * From the JSON of one row to its example: the id, the conversation and the tools.
 *
 * @param observer told how a usable row was read, unless a client read it and forwarded it
 */
public record ExampleParser(ParseSettings settings, AnswerNumbers numbers, Consumer<RowReading> observer) {
    /** The first field of a forwarded row: where the row was read, and how it looked there. */
    private static final String ORIGIN = "sluice:origin";

    private static final String FORWARDED = "{\"" + ORIGIN + "\":{";
    private static final Pattern LINE_BREAK = Pattern.compile("[\r\n][\r\n\t ]*");
    private static final List<String> NO_NUMBER = List.of("NaN", "nan");
    private static final int ID_HASH_CHARS = 24;
    private static final ExampleParser ALONE =
            new ExampleParser(ParseSettings.DEFAULT, AnswerNumbers.NO_FILE, row -> {});

    /** A row from which the service reads this very example again, with no need of {@code --columns}. */
    public static ObjectNode forward(Example example) {
        ObjectNode json = Json.object();
        RowPosition.addTo(json.putObject(ORIGIN), example.position())
                .put("place", example.place())
                .put("layout", example.layout())
                .put("row", example.row());
        return json.setAll(example.toJson());
    }

    public static Parsed parse(String text, ParseSettings settings) {
        return new ExampleParser(settings, AnswerNumbers.NO_FILE, row -> {}).parse(text, false, "", "");
    }

    /** In a {@code table}'s row, NaN is how some tools spell an empty cell. */
    Parsed parse(String text, boolean table, String place, String layout) {
        try {
            String row = table ? text : RowJson.withNulls(RowJson.PADDING.trimFrom(text));
            if (!table && row.startsWith(FORWARDED)) {
                return forwarded(RowJson.forwarded(row), place);
            }
            JsonNode json = RowJson.row(row);
            return read(table ? withoutNaN(json) : json, oneLine(row), place, layout);
        } catch (BadRowException bad) {
            return bad.at(place, "");
        }
    }

    /** A table's row, with null for each cell that spells a missing value as pandas does. */
    public static JsonNode withoutNaN(JsonNode cells) {
        cells.properties().stream()
                .filter(cell -> NO_NUMBER.contains(cell.getValue().asText()))
                .forEach(cell -> cell.setValue(NullNode.getInstance()));
        return cells;
    }

    /** Reads a row that comes alone, with no settings. */
    public static Parsed parse(String row, String place) {
        return ALONE.parse(row, false, place, "");
    }

    /** The same, for a record of the raw topic. */
    public static Parsed parse(byte[] row, String place) {
        try {
            return row.length > SizeLimits.FORWARDED_BYTES
                    ? BadRowException.tooLarge().at(place, "")
                    : parse(UTF_8.newDecoder().decode(ByteBuffer.wrap(row)).toString(), place);
        } catch (CharacterCodingException e) {
            return new BadRowException("encoding", "this is not UTF-8 text. Send the row as UTF-8.").at(place, "");
        }
    }

    private static Parsed forwarded(JsonNode json, String arrivedAt) {
        Field origin = Field.of(json).get(ORIGIN);
        String row = origin.get("row").text();
        RowJson.row(row);
        String place = origin.get("place").text();
        String layout = origin.get("layout").text();
        return ALONE.read(json, oneLine(row), place.isEmpty() ? arrivedAt : place, layout)
                .at(RowPosition.fromJson(origin.value()));
    }

    private Parsed read(JsonNode json, String row, String place, String layout) {
        String id = "";
        try {
            Field fields = Field.of(json).relaxed();
            for (Field skipped : settings.columns().find("skip", fields)) {
                ((ObjectNode) fields.value()).remove(List.of(skipped.path(), Field.normal(skipped.path())));
            }
            id = id(fields, settings.columns());
            RowReading reading = RowSchemas.read(new RowReading(fields, settings, numbers));
            if (Iterables.any(RowChecks.CUT_OFF_TRACES, row::contains)) {
                RowChecks.noteCutOff(fields.value(), reading.caveats);
            }
            String tools = reading.tools();
            observer.accept(reading);
            if (id.isEmpty()) {
                String hash = Example.contentHash(reading.messages, tools).toString();
                id = hash.substring(0, ID_HASH_CHARS);
            }
            return new Example(id, reading.messages, tools, row, place, layout);
        } catch (BadRowException bad) {
            return bad.at(place, id);
        }
    }

    private static String id(Field row, ColumnMapping columns) {
        List<Field> mapped = columns.find("id", row);
        List<String> parts = new ArrayList<>();
        for (Field field : mapped.isEmpty() ? List.of(row.get("id")) : mapped) {
            parts.add(field.value().isValueNode() ? field.text().strip() : "");
        }
        String id = String.join("/", parts);
        if (id.length() > SizeLimits.ID_CHARS) {
            throw new BadRowException("too_large", "id is longer than the limit of 512 characters. Shorten it.");
        }
        return id;
    }

    /** A line break in valid JSON can only be white space. */
    private static String oneLine(String row) {
        return row.indexOf('\n') < 0 && row.indexOf('\r') < 0
                ? row
                : LINE_BREAK.matcher(row).replaceAll(" ");
    }
}
