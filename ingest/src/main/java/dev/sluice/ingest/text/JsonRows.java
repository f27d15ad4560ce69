package dev.sluice.ingest.text;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.json.JsonReadFeature;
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
import org.apache.commons.io.function.IORunnable;

/** Streams the rows out of the next JSON value of a file. A fault in its syntax ends the reading. */
final class JsonRows {
    /** Lenient, since it only finds where rows end. A fault that it passes over costs one row, and not the rest. */
    static final JsonFactory JSON = JsonFactory.builder()
            .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS, JsonReadFeature.ALLOW_TRAILING_COMMA)
            .enable(JsonReadFeature.ALLOW_UNESCAPED_CONTROL_CHARS)
            .enable(JsonReadFeature.ALLOW_BACKSLASH_ESCAPING_ANY_CHARACTER)
            .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
            .build();

    private static final int NOTICES = 10;

    /** What a wrapper may say once for all its rows. */
    private static final Pattern SHARED_TEXT =
            Pattern.compile("(?i)system(_prompt)?|instructions?|prompt|task_prefix|definition");

    private static final Pattern UNWANTED = Pattern.compile("(?i)^(rejected|negative[ _]examples)");

    private final TextBuffer text;
    private final RowSink sink;
    private final SplitChoice split;
    private final JsonParser parser;
    private final long firstOffset;
    private final long firstLine;
    private int notices;
    private int lists;

    JsonRows(TextBuffer text, RowSink sink, SplitChoice split) throws IOException {
        this.text = text;
        this.sink = sink;
        this.split = split;
        parser = JSON.createParser(text);
        firstOffset = text.offset();
        firstLine = text.line();
    }

    /** Returns false if the value is damaged. */
    boolean read(JsonShape shape) throws IOException {
        sink.format(shape.description, shape == JsonShape.ROW ? FileLayout.LINES : FileLayout.ARRAY);
        try {
            parser.nextToken();
            switch (shape) {
                case ROW -> readRow();
                case LIST, INDEX -> forEachItem(this::readRow);
                case ARRAYS -> readLists(1);
                case COLUMNS -> readColumns();
                case SPLIT -> readSplit();
            }
            text.seek(firstOffset + parser.currentLocation().getCharOffset());
            return true;
        } catch (JsonProcessingException e) {
            sink.reject(RowJson.damage(e), line());
        } catch (CorruptFileException damage) {
            sink.reject(damage, line());
        }
        return false;
    }

    /** The line of the token that the parser is at. */
    private long line() {
        return firstLine + parser.currentTokenLocation().getLineNr() - 1;
    }

    /** Passes the value that the parser is at, and returns its text; or an empty string if it is too large. */
    private String value() throws IOException {
        long start = firstOffset + parser.currentTokenLocation().getCharOffset();
        text.markRow(start);
        parser.skipChildren().finishToken();
        text.markRow(TextBuffer.NO_MARK);
        return text.slice(start, firstOffset + parser.currentLocation().getCharOffset());
    }

    /** Stops the parser at each value inside the list or object that it is at. What {@code reader} leaves is passed. */
    private void forEachItem(IORunnable reader) throws IOException {
        if (parser.currentToken().isStructStart()) {
            while (!parser.nextValue().isStructEnd()) {
                reader.run();
                parser.skipChildren();
            }
        }
    }

    private void readRow() throws IOException {
        long line = line();
        sink.add(value(), line);
    }

    private void readLists(int depth) throws IOException {
        forEachItem(() -> {
            String key = parser.currentName();
            if (SHARED_TEXT.matcher(key).matches()) {
                leftOut("'" + key + "', which stands outside the rows. To have it read, put it in each row.");
            }
            if (parser.currentToken().isStructStart() && !SplitChoice.kind(key).isEmpty() && !split.wants(key)) {
                leftOut("the split '" + key + "'. " + split.remedy());
            } else if (parser.hasToken(JsonToken.START_ARRAY)) {
                readList(key);
            } else if (depth < JsonShape.DEPTH) {
                readLists(depth + 1);
            }
        });
    }

    /** The first item tells whether this is a list of rows. */
    private void readList(String key) throws IOException {
        boolean rows = false;
        while (parser.nextToken() != JsonToken.END_ARRAY) {
            if (rows) {
                readRow();
            } else if (parser.hasToken(JsonToken.START_OBJECT)
                    && parser.getParsingContext().getParent().getCurrentIndex() == 0) {
                rows = readFirstRow(key);
            }
            parser.skipChildren();
        }
    }

    private boolean readFirstRow(String key) throws IOException {
        long line = line();
        String first = value();
        boolean row = first.isEmpty() || JsonShape.areRows(key, first, sink.settings());
        if (row && UNWANTED.matcher(key).find()) {
            leftOut("the list '" + key + "', whose name marks rows not to learn from.");
            return false;
        }
        if (row) {
            if (lists++ > 0 && SplitChoice.kind(key).isEmpty() && notices++ < NOTICES) {
                sink.notice("reading the list '" + key + "' too.");
            }
            sink.add(first, line);
        } else if (!key.equals("fields") && !key.equals("features")) { // Those describe the columns.
            leftOut("the list '" + key + "', whose items are no known kind of row.");
        }
        return row;
    }

    private void readColumns() throws IOException {
        try (ColumnSpool columns = new ColumnSpool()) {
            forEachItem(() -> {
                String name = parser.currentName();
                forEachItem(() -> columns.addCell(parser.currentName(), value()));
                columns.endColumn(name);
            });
            columns.readRows(sink);
        }
    }

    private void readSplit() throws IOException {
        List<String> columns = new ArrayList<>();
        forEachItem(() -> {
            String key = parser.currentName();
            forEachItem(() -> {
                if (key.equals("data")) {
                    readCells(columns);
                } else if (key.equals("columns") && columns.size() < SizeLimits.FIELDS) {
                    columns.add(parser.getText());
                }
            });
        });
    }

    private void readCells(List<String> columns) throws IOException {
        long line = line();
        JsonCells row = new JsonCells(columns);
        forEachItem(() -> row.add(value()));
        row.sendTo(sink, line);
    }

    private void leftOut(String what) {
        if (notices++ < NOTICES) {
            sink.notice("left out " + what);
        }
    }
}
