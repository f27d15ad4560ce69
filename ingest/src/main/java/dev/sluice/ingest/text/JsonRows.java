package dev.sluice.ingest.text;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.io.SplitChoice;
import dev.sluice.ingest.schema.RowSink;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.apache.commons.io.function.IOConsumer;

/** Streams the rows out of JSON that is not one row to a line. A fault in its syntax ends the reading. */
final class JsonRows {
    private static final String ARRAY = FileLayout.ARRAY.encode();
    private static final int NOTICES = 10;

    /** What a wrapper may say once for all its rows. */
    private static final Pattern SHARED_TEXT =
            Pattern.compile("(?i)system(_prompt)?|instructions?|prompt|task_prefix|definition");

    private final TextBuffer text;
    private final String name;
    private final RowSink sink;
    private final SplitChoice split;
    private long previousLine;
    private int onLine;
    private int notices;

    JsonRows(TextBuffer text, String name, RowSink sink, SplitChoice split) {
        this.text = text;
        this.name = name;
        this.sink = sink;
        this.split = split;
    }

    /** Reads arrays of rows, and rows that span lines. */
    void readValues() throws IOException {
        for (int c = text.skipPadding(); c != -1; c = text.skipPadding()) {
            if (c != '[' && c != '{') {
                String place = place(text.line());
                sink.json(String.valueOf(text.readLine(SizeLimits.ROW_BYTES)), place, "");
            } else if (!parse(c == '[' ? this::readArray : this::readObject)) {
                return;
            }
        }
    }

    private void readArray(JsonSource json) throws IOException {
        sink.format("a JSON array");
        while (json.parser.nextToken() != JsonToken.END_ARRAY) {
            readRow(json, ARRAY);
        }
    }

    private void readObject(JsonSource json) throws IOException {
        sink.format("JSON objects");
        readRow(json, "");
    }

    private void readRow(JsonSource json, String layout) throws IOException {
        String place = place(json.line());
        sink.json(json.value(), place, layout);
    }

    /** Reads one object that holds all the rows. */
    void readWrapper(JsonShape shape) throws IOException {
        sink.format(
                shape == JsonShape.ARRAYS || shape == JsonShape.INDEX
                        ? "rows inside a JSON object"
                        : "a table in JSON");
        text.skipPadding();
        boolean whole = parse(
                switch (shape) {
                    case ARRAYS -> json -> readLists(json, 1);
                    case INDEX -> this::readIndex;
                    case COLUMNS ->
                        json -> ColumnSpool.read(
                                json,
                                (columns, cells, number) -> sink.json(row(columns, cells), name + ":" + number, ARRAY));
                    case SPLIT -> this::readSplit;
                });
        if (whole && text.skipPadding() != -1) {
            throw new CorruptFileException(
                    "unknown_format",
                    "more follows the object that holds the rows, and it is unread. Give it a file of its own.");
        }
    }

    /** Reads the next value of the file. Returns false if it is damaged. */
    private boolean parse(IOConsumer<JsonSource> reader) throws IOException {
        try (JsonSource json = new JsonSource(text)) {
            try {
                json.parser.nextToken();
                reader.accept(json);
                return true;
            } catch (JsonProcessingException e) {
                sink.reject(RowJson.damage(e), name + ":" + json.line());
            } catch (CorruptFileException damage) {
                sink.reject(damage, name + ":" + json.line());
            }
            return false;
        }
    }

    private void readLists(JsonSource json, int depth) throws IOException {
        JsonParser parser = json.parser;
        for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
            JsonToken token = parser.nextToken();
            if (SHARED_TEXT.matcher(key).matches()) {
                leftOut("'" + key + "', which stands outside the rows. To have it read, put it in each row.");
            }
            if (token.isStructStart() && !SplitChoice.kind(key).isEmpty() && !split.wants(key)) {
                leftOut("the split '" + key + "'. " + split.remedy());
                parser.skipChildren();
            } else if (token == JsonToken.START_ARRAY) {
                readList(json, key);
            } else if (token == JsonToken.START_OBJECT && depth < JsonShape.DEPTH) {
                readLists(json, depth + 1);
            } else {
                parser.skipChildren();
            }
        }
    }

    /** The first item tells whether this is a list of rows. */
    private void readList(JsonSource json, String key) throws IOException {
        JsonToken token = json.parser.nextToken();
        boolean rows = false;
        if (token == JsonToken.START_OBJECT) {
            long line = json.line();
            String first = json.value();
            rows = first.isEmpty() || JsonShape.areRows(key, first, sink.settings());
            if (rows) {
                sink.json(first, place(line), ARRAY);
            } else if (!key.equals("fields") && !key.equals("features")) { // Those describe the columns.
                leftOut("the list '" + key + "', whose items are no known kind of row.");
            }
            token = json.parser.nextToken();
        }
        for (; token != JsonToken.END_ARRAY; token = json.parser.nextToken()) {
            if (rows) {
                readRow(json, ARRAY);
            } else {
                json.parser.skipChildren();
            }
        }
    }

    private void readIndex(JsonSource json) throws IOException {
        while (json.parser.nextValue() != JsonToken.END_OBJECT) {
            readRow(json, ARRAY);
        }
    }

    private void readSplit(JsonSource json) throws IOException {
        JsonParser parser = json.parser;
        List<String> columns = new ArrayList<>();
        for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
            if (parser.nextToken() != JsonToken.START_ARRAY || key.equals("index")) {
                parser.skipChildren();
                continue;
            }
            while (parser.nextToken() != JsonToken.END_ARRAY) {
                if (key.equals("data")) {
                    readCells(json, columns);
                } else if (columns.size() < SizeLimits.FIELDS) {
                    columns.add(parser.getText());
                }
                parser.skipChildren();
            }
        }
    }

    private void readCells(JsonSource json, List<String> columns) throws IOException {
        String place = place(json.line());
        List<String> cells = new ArrayList<>();
        long count = 0;
        long size = 0;
        for (boolean list = json.parser.hasToken(JsonToken.START_ARRAY);
                list && json.parser.nextToken() != JsonToken.END_ARRAY; ) {
            String cell = json.value();
            size += cell.length();
            if (count++ < columns.size()) {
                cells.add(size > SizeLimits.ROW_BYTES ? "" : cell);
            }
        }
        if (count == columns.size()) {
            sink.json(row(columns, cells), place, ARRAY);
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
            fields.add(TextNode.valueOf(columns.get(i)) + ":" + cells.get(i));
        }
        return cells.contains("") ? "" : "{" + String.join(",", fields) + "}";
    }

    private void leftOut(String what) {
        if (notices++ < NOTICES) {
            sink.log().notice(name + ": left out " + what);
        }
    }

    /** A whole array may stand on one line. */
    private String place(long line) {
        onLine = line == previousLine ? onLine + 1 : 1;
        previousLine = line;
        return name + ":" + line + (onLine > 1 ? "#" + onLine : "");
    }
}
