package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;

/** Reads JSON Lines as a stream. Every row that is not blank gives one example or one rejection. */
public final class ExampleReader {
    private ExampleReader() {}

    public static void read(List<Path> files, ReadSettings settings, Consumer<Parsed> into) {
        if (!settings.equals(ReadSettings.DEFAULT)) {
            throw new InputException("only UTF-8 rows of messages can be read. Leave out --columns and --encoding.");
        }
        files.forEach(file -> read(file, into));
    }

    public static void read(Path file, Consumer<Parsed> into) {
        try (InputStream in = Files.newInputStream(file)) {
            read(in, file.toString(), into);
        } catch (NoSuchFileException e) {
            throw new InputException(file + " does not exist. Check the path.", e);
        } catch (IOException e) {
            throw new InputException("cannot read " + file + ": " + e.getMessage(), e);
        }
    }

    /** Reads rows whose places will be {@code NAME:LINE}. */
    public static void read(InputStream stream, String name, Consumer<Parsed> into) throws IOException {
        InputStream in = new BufferedInputStream(stream);
        in.mark(1);
        boolean array = in.read() == '[';
        in.reset();
        if (array) {
            readArray(in, name, into);
            return;
        }
        ByteArrayOutputStream line = new ByteArrayOutputStream();
        long number = 0;
        for (int next = 0; next != -1; line.reset()) {
            for (next = in.read(); next != -1 && next != '\n'; next = in.read()) {
                if (line.size() <= RowParser.MAX_ROW_BYTES && next != '\r') {
                    line.write(next);
                }
            }
            number++;
            if (!line.toString(UTF_8).isBlank()) {
                into.accept(RowParser.parse(line.toByteArray(), name + ":" + number));
            }
        }
    }

    private static void readArray(InputStream in, String name, Consumer<Parsed> into) throws IOException {
        try (var rows = Json.MAPPER
                .readerFor(JsonNode.class)
                .without(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
                .<JsonNode>readValues(in)) {
            try {
                while (rows.hasNextValue()) {
                    String place = name + ":" + rows.getCurrentLocation().getLineNr();
                    into.accept(RowParser.parse(rows.nextValue().toString().getBytes(UTF_8), place));
                }
            } catch (JsonProcessingException e) {
                String place = name + ":" + rows.getCurrentLocation().getLineNr();
                into.accept(new Rejection(
                        place,
                        "",
                        "invalid_json",
                        "the array breaks off here, and the rest is unread. Mend the JSON."));
            }
        }
    }
}
