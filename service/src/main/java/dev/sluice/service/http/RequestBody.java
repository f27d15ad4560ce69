package dev.sluice.service.http;

import com.google.common.io.ByteStreams;
import dev.sluice.ingest.ExampleReader;
import dev.sluice.service.api.Api;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicLong;

/** Reads a request's body within the limits. A body past them is refused whole, so nothing of it is written. */
public final class RequestBody {
    private static final int MAX_BYTES = Api.MAX_REQUEST_MIB << 20;

    private RequestBody() {}

    public static byte[] bytes(InputStream body) throws IOException {
        byte[] bytes = ByteStreams.limit(body, MAX_BYTES + 1L).readAllBytes();
        if (bytes.length > MAX_BYTES) {
            throw tooLarge();
        }
        return bytes;
    }

    public static List<Parsed> rows(InputStream body) throws IOException {
        List<Parsed> rows = new ArrayList<>();
        AtomicLong unpacked = new AtomicLong();
        ExampleReader.read(new ByteArrayInputStream(bytes(body)), "request", row -> {
            if (rows.size() == Api.MAX_REQUEST_ROWS
                    || (row instanceof Example example
                            && unpacked.addAndGet(example.row().length()) > MAX_BYTES)) {
                throw tooLarge();
            }
            rows.add(row);
        });
        return rows;
    }

    private static HttpProblem tooLarge() {
        return new HttpProblem(
                413,
                String.format(
                        Locale.ROOT,
                        "a request may hold %d MiB and %,d rows, unpacked. Split it, or use 'sluice send', which does.",
                        Api.MAX_REQUEST_MIB,
                        Api.MAX_REQUEST_ROWS));
    }
}
