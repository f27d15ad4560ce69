package dev.sluice.ingest;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import dev.sluice.state.Parsed;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/** Turns one row into an example, or says why it cannot be one. */
public final class RowParser {
    /** The first field of a forwarded row: where the row was read, and how it looked there. */
    private static final String ORIGIN = "sluice:origin";

    private static final String FORWARDED = "{\"" + ORIGIN + "\":{";
    private static final Pattern LINE_BREAK = Pattern.compile("[\r\n][\r\n\t ]*");
    private static final int ID_HASH_CHARS = 24;

    private RowParser() {}

    /** A row from which the service reads this very example again, with no need of {@code --columns}. */
    public static ObjectNode forward(Example example) {
        ObjectNode json = Json.object();
        json.putObject(ORIGIN)
                .put("place", example.place())
                .put("layout", example.layout())
                .put("row", example.row());
        return json.setAll(example.toJson());
    }

    public static Parsed parse(byte[] row, String place) {
        if (row.length > Limits.FORWARDED_BYTES) {
            return BadRow.tooLarge().at(place, "");
        }
        return parse(Encodings.decode(row), place);
    }

    public static Parsed parse(String row, String place) {
        return parse(row, place, "", ReadSettings.DEFAULT);
    }

    static Parsed parse(String text, String place, String layout, ReadSettings settings) {
        try {
            String row = RowJson.withNulls(Text.trim(text));
            if (row.startsWith(FORWARDED)) {
                return forwarded(RowJson.forwarded(row), place);
            }
            return read(RowJson.row(row), oneLine(row), place, layout, settings);
        } catch (BadRow bad) {
            return bad.at(place, "");
        }
    }

    /** Reads a table's row, in which NaN is how some tools spell an empty cell. */
    static Parsed parseCells(ObjectNode cells, String place, String layout, ReadSettings settings) {
        try {
            String row = cells.toString();
            ObjectNode json = (ObjectNode) RowJson.row(row);
            cells.properties().stream()
                    .filter(cell ->
                            Set.of("NaN", "nan").contains(cell.getValue().asText()))
                    .forEach(cell -> json.putNull(cell.getKey()));
            return read(json, row, place, layout, settings);
        } catch (BadRow bad) {
            return bad.at(place, "");
        }
    }

    private static Parsed forwarded(JsonNode json, String arrivedAt) throws BadRow {
        Field origin = Field.of(json).get(ORIGIN);
        String row = origin.get("row").text();
        RowJson.row(row);
        String place = origin.get("place").text();
        return read(
                json,
                oneLine(row),
                place.isEmpty() ? arrivedAt : place,
                origin.get("layout").text(),
                ReadSettings.DEFAULT);
    }

    private static Parsed read(JsonNode json, String row, String place, String layout, ReadSettings settings) {
        String id = "";
        try {
            Field fields = Field.of(json).relaxed();
            id = id(fields, settings.columns());
            List<Message> messages = Shapes.messages(fields, settings);
            Field offered = fields.first(List.of("tools", "functions"));
            String tools = Tools.offered(
                    offered.exists() ? offered : fields.get("input").get("tools"));
            if (id.isEmpty()) {
                id = Example.contentHash(messages, tools).toString().substring(0, ID_HASH_CHARS);
            }
            return new Example(id, messages, tools, row, place, layout);
        } catch (BadRow bad) {
            return bad.at(place, id);
        }
    }

    private static String id(Field row, Columns columns) throws BadRow {
        List<Field> mapped = columns.find("id", row);
        List<String> parts = new ArrayList<>();
        for (Field field : mapped.isEmpty() ? List.of(row.get("id")) : mapped) {
            parts.add(field.value().isValueNode() ? field.text().strip() : "");
        }
        String id = String.join("/", parts);
        if (id.length() > Limits.ID_CHARS) {
            throw new BadRow("too_large", "id is longer than the limit of 512 characters. Shorten it.");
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
