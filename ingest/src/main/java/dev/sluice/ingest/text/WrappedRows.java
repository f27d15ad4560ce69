package dev.sluice.ingest.text;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.io.JsonEOFException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.io.Padding;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.io.SplitChoice;
import dev.sluice.ingest.schema.RowSink;
import dev.sluice.state.Json;
import java.io.IOException;
import java.io.Reader;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** Streams the rows out of one JSON object that holds them all. A fault in its JSON ends the reading. */
final class WrappedRows {
    static final JsonFactory JSON = JsonFactory.builder()
            .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS, JsonReadFeature.ALLOW_TRAILING_COMMA)
            .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
            .build();

    private static final String LAYOUT = FileLayout.ARRAY.encode();
    private static final int NOTICES = 10;

    /** What a wrapper may say once for all its rows. */
    private static final Pattern SHARED_TEXT =
            Pattern.compile("(?i)system(_prompt)?|instructions?|prompt|task_prefix|definition");

    private final String name;
    private final RowSink sink;
    private final SplitChoice split;
    private long firstLine = 1;
    private long previousLine;
    private int onLine;
    private int notices;

    WrappedRows(String name, RowSink sink, SplitChoice split) {
        this.name = name;
        this.sink = sink;
        this.split = split;
    }

    void read(TextBuffer text, JsonShape shape) throws IOException {
        int c = text.read();
        while (Padding.matches(c)) {
            c = text.read();
        }
        text.unread("{");
        firstLine = text.line();
        sink.format(
                shape == JsonShape.ARRAYS || shape == JsonShape.INDEX
                        ? "rows inside a JSON object"
                        : "a table in JSON");
        try (JsonParser parser = JSON.createParser(text.rest())) {
            try {
                parser.nextToken();
                switch (shape) {
                    case ARRAYS -> readArrays(parser, 1);
                    case INDEX -> readIndex(parser);
                    case COLUMNS -> readColumns(parser);
                    case SPLIT -> readSplit(parser);
                }
                requireEnd(parser, text.rest());
            } catch (JsonProcessingException e) {
                String fault = e instanceof JsonEOFException ? "is cut short" : "is damaged";
                sink.reject(new CorruptFileException(
                                "damaged_file",
                                "the JSON " + fault + " here, and the rest is unread. Mend it, or copy the file again.")
                        .at(name + ":" + line(parser.currentLocation().getLineNr())));
            } catch (CorruptFileException damage) {
                sink.reject(damage, name + ":" + line(parser.currentLocation().getLineNr()));
            }
        }
    }

    private static void requireEnd(JsonParser parser, Reader rest) throws IOException {
        StringWriter buffered = new StringWriter();
        parser.releaseBuffered(buffered);
        boolean more = !Padding.trim(buffered.toString()).isEmpty();
        for (int c = rest.read(); c != -1 && !more; c = rest.read()) {
            more = !Padding.matches(c);
        }
        if (more) {
            throw new CorruptFileException(
                    "unknown_format",
                    "more follows the object that holds the rows, and it is unread. Give it a file of its own.");
        }
    }

    private void readArrays(JsonParser parser, int depth) throws IOException {
        for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
            JsonToken token = parser.nextToken();
            if (SHARED_TEXT.matcher(key).matches()) {
                leftOut("'" + key + "', which stands outside the rows. To have it read, put it in each row.");
            }
            if (token.isStructStart() && !SplitChoice.kind(key).isEmpty() && !split.wants(key)) {
                leftOut("the split '" + key + "'. " + split.remedy());
                parser.skipChildren();
            } else if (token == JsonToken.START_ARRAY) {
                readArray(parser, key);
            } else if (token == JsonToken.START_OBJECT && depth < JsonShape.DEPTH) {
                readArrays(parser, depth + 1);
            } else {
                parser.skipChildren();
            }
        }
    }

    private void readArray(JsonParser parser, String key) throws IOException {
        boolean rows = false;
        for (boolean first = true; parser.nextToken() != JsonToken.END_ARRAY; first = false) {
            if (!rows && !(first && parser.hasToken(JsonToken.START_OBJECT))) {
                parser.skipChildren();
                continue;
            }
            long line = line(parser.currentTokenLocation().getLineNr());
            String row = copy(parser);
            rows = rows || row.isEmpty() || JsonShape.areRows(key, outline(row), sink.settings());
            if (rows) {
                pass(row, place(line));
            } else if (!key.equals("fields") && !key.equals("features")) { // Those describe the columns.
                leftOut("the list '" + key + "', whose items are no known kind of row.");
            }
        }
    }

    private static ObjectNode outline(String row) throws IOException {
        ObjectNode outline = Json.object();
        try (JsonParser parser = JSON.createParser(row)) {
            JsonShape.outline(parser, outline);
        }
        return outline;
    }

    private void readIndex(JsonParser parser) throws IOException {
        while (parser.nextValue() != JsonToken.END_OBJECT) {
            long line = line(parser.currentTokenLocation().getLineNr());
            pass(copy(parser), place(line));
        }
    }

    private void readColumns(JsonParser parser) throws IOException {
        try (ColumnSpool spool = new ColumnSpool()) {
            for (String column = parser.nextFieldName(); column != null; column = parser.nextFieldName()) {
                if (!parser.nextToken().isStructStart()) {
                    throw ColumnSpool.ragged(column);
                }
                boolean keyed = parser.hasToken(JsonToken.START_OBJECT);
                spool.startColumn(column);
                while (!parser.nextValue().isStructEnd()) {
                    spool.add(keyed ? parser.currentName() : "", copy(parser));
                }
            }
            spool.drain((cells, number) -> pass(row(spool.columns(), cells), name + ":" + number));
        }
    }

    private void readSplit(JsonParser parser) throws IOException {
        List<String> columns = new ArrayList<>();
        for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
            if (parser.nextToken() != JsonToken.START_ARRAY || key.equals("index")) {
                parser.skipChildren();
                continue;
            }
            while (parser.nextToken() != JsonToken.END_ARRAY) {
                if (key.equals("data")) {
                    readCells(parser, columns);
                } else if (columns.size() < SizeLimits.FIELDS) {
                    columns.add(parser.getText());
                }
                parser.skipChildren();
            }
        }
    }

    private void readCells(JsonParser parser, List<String> columns) throws IOException {
        String place = place(line(parser.currentTokenLocation().getLineNr()));
        List<String> cells = new ArrayList<>();
        long count = 0;
        long size = 0;
        for (boolean list = parser.hasToken(JsonToken.START_ARRAY);
                list && parser.nextToken() != JsonToken.END_ARRAY; ) {
            String cell = copy(parser);
            size += cell.length();
            if (count++ < columns.size()) {
                cells.add(size > SizeLimits.ROW_BYTES ? "" : cell);
            }
        }
        if (count == columns.size()) {
            pass(row(columns, cells), place);
        } else {
            sink.reject(new BadRowException(
                            "not_a_row",
                            "the row has " + count + " cells, but the table has " + columns.size() + " columns.")
                    .at(place, ""));
        }
    }

    /** Each cell is JSON. Like it, the row is empty if it is too large. */
    private static String row(List<String> columns, List<String> cells) {
        List<String> fields = new ArrayList<>();
        for (int i = 0; i < cells.size(); i++) {
            fields.add(Json.MAPPER.getNodeFactory().textNode(columns.get(i)) + ":" + cells.get(i));
        }
        return cells.contains("") ? "" : "{" + String.join(",", fields) + "}";
    }

    /** The value that the parser is at, on one line; or an empty string if it is too large. */
    private static String copy(JsonParser parser) throws IOException {
        StringWriter text = new StringWriter();
        try (JsonGenerator out = JSON.createGenerator(text)) {
            for (int depth = 0; ; parser.nextToken()) {
                JsonToken token = parser.currentToken();
                if (text.getBuffer().length() <= SizeLimits.ROW_BYTES) {
                    if (token.isNumeric()) {
                        out.writeNumber(parser.getText());
                    } else {
                        out.copyCurrentEvent(parser);
                    }
                }
                depth += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
                if (depth == 0) {
                    break;
                }
            }
        }
        return text.getBuffer().length() > SizeLimits.ROW_BYTES ? "" : text.toString();
    }

    private void pass(String row, String place) {
        if (row.isEmpty()) {
            sink.reject(BadRowException.tooLarge().at(place, ""));
        } else {
            sink.json(row, place, LAYOUT);
        }
    }

    private void leftOut(String what) {
        if (notices++ < NOTICES) {
            sink.log().notice(name + ": left out " + what);
        }
    }

    private long line(int ofParser) {
        return firstLine + ofParser - 1;
    }

    private String place(long line) {
        onLine = line == previousLine ? onLine + 1 : 1;
        previousLine = line;
        return name + ":" + line + (onLine > 1 ? "#" + onLine : "");
    }
}
