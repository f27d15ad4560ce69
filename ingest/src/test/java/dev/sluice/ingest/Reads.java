package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.ingest.io.Encodings;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.zip.GZIPOutputStream;

/** Short ways to read text and to say what came of it. */
final class Reads {
    private Reads() {}

    static List<Parsed> bytes(byte[] bytes) {
        List<Parsed> rows = new ArrayList<>();
        try {
            ExampleReader.read(new ByteArrayInputStream(bytes), "pool", rows::add);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return rows;
    }

    /** For damaged input, of which the rows are read or else the whole is refused as no text. */
    static List<Parsed> damaged(byte[] bytes) {
        try {
            return bytes(bytes);
        } catch (InputException refusal) {
            assertThat(refusal).hasMessageContaining("--encoding");
            return List.of(new Rejection("pool", "", "encoding", ""));
        }
    }

    static List<Parsed> text(String text) {
        return bytes(text.getBytes(UTF_8));
    }

    static List<Parsed> file(Path file, ReadSettings settings) {
        List<Parsed> rows = new ArrayList<>();
        ExampleReader.read(List.of(file), settings, rows::add);
        return rows;
    }

    static List<Parsed> file(Path file) {
        return file(file, ReadSettings.DEFAULT);
    }

    /** With ` for each double quote. */
    static Parsed row(String json) {
        return ExampleParser.parse(json.replace('`', '"'), "pool:1");
    }

    static ReadSettings columns(String columns) {
        return new ReadSettings(ColumnMapping.parse(columns), Encodings.UTF_8);
    }

    static ReadSettings encoding(String encoding) {
        return new ReadSettings(ColumnMapping.NONE, Encodings.parse(encoding));
    }

    static List<Example> examples(List<Parsed> rows) {
        assertThat(rows).filteredOn(Rejection.class::isInstance).isEmpty();
        return rows.stream().map(Example.class::cast).toList();
    }

    /** An example as "u:Hi / a:Hello", or "a!:<trace>Hello" if masked and reasoned; a rejection as its reason. */
    static String gist(Parsed row) {
        if (!(row instanceof Example example)) {
            return ((Rejection) row).reason();
        }
        return example.messages().stream()
                .map(turn -> turn.role().charAt(0) + (turn.masked() ? "!" : "") + ":"
                        + (turn.reasoning().isEmpty() ? "" : "<" + turn.reasoning() + ">")
                        + turn.content().replace('\n', '~')
                        + turn.toolCalls().stream()
                                .map(call -> call.name() + call.arguments())
                                .collect(Collectors.joining()))
                .collect(Collectors.joining(" / "));
    }

    static List<String> gists(List<? extends Parsed> rows) {
        return rows.stream().map(Reads::gist).toList();
    }

    static String pair(String question, String answer) {
        return Json.object().put("question", question).put("answer", answer).toString();
    }

    static byte[] gzip(byte[] bytes) throws IOException {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (OutputStream out = new GZIPOutputStream(packed)) {
            out.write(bytes);
        }
        return packed.toByteArray();
    }
}
