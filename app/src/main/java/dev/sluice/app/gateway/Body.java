package dev.sluice.app.gateway;

import com.google.common.io.ByteStreams;
import dev.sluice.ingest.ExampleReader;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/** Reads a request's body within the limits. A body past them is refused whole, so nothing of it is written. */
final class Body {
    static final int MAX_BYTES = 64 << 20;
    private static final int MAX_ROWS = 100_000;

    private Body() {}

    static byte[] bytes(InputStream body) throws IOException {
        byte[] bytes = ByteStreams.limit(body, MAX_BYTES + 1L).readAllBytes();
        if (bytes.length > MAX_BYTES) {
            throw tooLarge();
        }
        return bytes;
    }

    static List<Parsed> rows(InputStream body) throws IOException {
        List<Parsed> rows = new ArrayList<>();
        AtomicLong unpacked = new AtomicLong();
        ExampleReader.read(new ByteArrayInputStream(bytes(body)), "request", row -> {
            if (rows.size() == MAX_ROWS
                    || (row instanceof Example example
                            && unpacked.addAndGet(example.row().length()) > MAX_BYTES)) {
                throw tooLarge();
            }
            rows.add(row);
        });
        return rows;
    }

    private static Refusal tooLarge() {
        return new Refusal(
                413,
                "a request may hold 64 MiB and 100,000 rows, unpacked. Split it, or use 'sluice send', which does.");
    }
}
