package dev.sluice.service.http;

import com.google.protobuf.ByteString;
import dev.sluice.ingest.ExampleReader;
import dev.sluice.service.api.Api;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import io.javalin.http.ContentTooLargeResponse;
import io.javalin.http.HttpResponseException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;

/** Parses a body that is a file of rows. A body past the limits is refused whole, so nothing of it is written. */
public final class RowsBody {
    /** Parsed rows can take many times their length, so a body with more than this is parsed twice and never held. */
    private static final long HELD_CHARACTERS = 2 << 20;

    /** Of places and rejections' details. Each row repeats its file's name, which in an archive can be very long. */
    private static final long MAX_NOTED_CHARACTERS = 32 << 20;

    private final List<Parsed> held = new ArrayList<>();
    private int rows;
    private long characters;
    private long noted;

    private RowsBody() {}

    /** Gives no row until all are known to be within the limits. {@code notices} is told what the reader noticed. */
    public static void read(ByteString body, FileQuery file, Consumer<String> notices, Consumer<Parsed> into)
            throws IOException {
        RowsBody first = new RowsBody();
        first.parseWithinLimits(body, file.with(file.settings().withNotices(notices)), row -> {});
        if (first.isHeld()) {
            first.held.forEach(into);
        } else {
            parse(body, file, into);
        }
    }

    /** Refuses what {@link #read} would, but gives each row at once. It is for a caller that writes nothing. */
    public static void check(ByteString body, FileQuery file, Consumer<Parsed> into) throws IOException {
        new RowsBody().parseWithinLimits(body, file, into);
    }

    private void parseWithinLimits(ByteString body, FileQuery file, Consumer<Parsed> into) throws IOException {
        parse(body, file, row -> {
            count(row);
            into.accept(row);
        });
        file.settings().columns().requireFound();
    }

    private void count(Parsed row) {
        if (row instanceof Example example) {
            characters += example.row().length();
            noted += example.place().length();
        } else if (row instanceof Rejection rejection) {
            noted += rejection.place().length() + rejection.detail().length();
        }
        // Parquet is unpacked past the reader's count of bytes.
        if (++rows > Api.MAX_REQUEST_ROWS || characters > RequestBody.MAX_BYTES || noted > MAX_NOTED_CHARACTERS) {
            throw tooLarge();
        }
        if (isHeld()) {
            held.add(row);
        } else {
            held.clear();
        }
    }

    private boolean isHeld() {
        return characters + noted <= HELD_CHARACTERS;
    }

    private static void parse(ByteString body, FileQuery file, Consumer<Parsed> into) throws IOException {
        ExampleReader.read(body.newInput(), file.name(), RequestBody.MAX_BYTES, into, file.settings(), damage -> {
            if (damage.isTooLarge()) {
                throw tooLarge();
            }
        });
    }

    static HttpResponseException tooLarge() {
        return new ContentTooLargeResponse(String.format(
                Locale.ROOT,
                "a request may hold %d MiB and %,d rows, unpacked. Split it, or use 'sluice send', which does.",
                Api.MAX_REQUEST_MIB,
                Api.MAX_REQUEST_ROWS));
    }
}
