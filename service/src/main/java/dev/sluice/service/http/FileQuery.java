package dev.sluice.service.http;

import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.ObjectArrays;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.ingest.io.Encodings;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.state.InputException;
import io.javalin.http.Context;

/**
 * What a request's query says of the file in its body.
 *
 * @param name starts the places of the file's rows
 */
public record FileQuery(String name, ReadSettings settings) {
    public static final FileQuery DEFAULT =
            new FileQuery("request", new ReadSettings(ColumnMapping.NONE, Encodings.OF_A_REQUEST));
    private static final int NAME_CHARACTERS = 255;

    /** Refuses any parameter but the file's and {@code others}. */
    public static Query check(Context request, String... others) {
        return Query.of(
                request, ObjectArrays.concat(others, new String[] {"file", "columns", "encoding"}, String.class));
    }

    /** {@code usual} holds for a request that names no columns. */
    public static FileQuery of(Query query, ColumnMapping usual) {
        String name = requireNonNullElse(query.request().queryParam("file"), DEFAULT.name);
        String columns = query.request().queryParam("columns");
        String encoding = query.request().queryParam("encoding");
        if (name.isBlank() || name.length() > NAME_CHARACTERS) {
            throw new InputException("file must be a name of 1 to " + NAME_CHARACTERS + " characters.");
        }
        ColumnMapping mapping = columns == null ? usual.asDefault() : ColumnMapping.parse(columns);
        return new FileQuery(
                name,
                new ReadSettings(
                        usual.answersFrom().isPresent()
                                ? mapping.withAnswersFrom(usual.answersFrom().getAsInt())
                                : mapping,
                        encoding == null ? Encodings.OF_A_REQUEST : Encodings.ofRequest(encoding)));
    }

    public FileQuery with(ReadSettings other) {
        return new FileQuery(name, other);
    }
}
