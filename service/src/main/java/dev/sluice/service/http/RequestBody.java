package dev.sluice.service.http;

import com.google.common.io.ByteStreams;
import com.google.common.primitives.Ints;
import dev.sluice.ingest.ExampleReader;
import dev.sluice.service.api.Api;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import io.javalin.http.Context;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/**
 * Reads requests' bodies within the limits, and no more of them at once than the heap holds. A body past the limits is
 * refused whole, so nothing of it is written.
 */
public final class RequestBody {
    private static final int MAX_BYTES = Api.MAX_REQUEST_MIB << 20;

    /** The most that the rows of one request take while they are parsed and written. */
    private static final long PARSED_BYTES = 8L * MAX_BYTES;

    /** What to do with a body. */
    public interface Handler<T> {
        T handle(byte[] body) throws IOException;
    }

    // Apart, so that a slow upload keeps only its own bytes from the others.
    private final Semaphore receiving;
    private final Semaphore parsing;
    private final Duration patience;

    /** A request that has waited for {@code patience} gets 429. */
    public RequestBody(long heap, Duration patience) {
        receiving = new Semaphore(Ints.saturatedCast(Math.max(2L * MAX_BYTES, heap / 8)), true);
        parsing = new Semaphore(Ints.saturatedCast(Math.max(1, heap / 2 / PARSED_BYTES)), true);
        this.patience = patience;
    }

    /** {@code checkRoom} may refuse the request before any of it is kept. */
    public <T> T read(Context request, Runnable checkRoom, Handler<T> handler)
            throws IOException, InterruptedException {
        long declared = request.req().getContentLengthLong();
        int size = declared < 0 ? MAX_BYTES : (int) Math.min(declared, MAX_BYTES);
        InputStream body = ByteStreams.limit(request.bodyInputStream(), MAX_BYTES + 1L);
        try {
            checkRoom.run();
            acquire(receiving, size);
        } catch (HttpProblem refusal) {
            ByteStreams.exhaust(body); // A client that is still writing would miss the refusal.
            throw refusal;
        }
        try {
            byte[] bytes = body.readAllBytes();
            if (bytes.length > MAX_BYTES) {
                throw tooLarge();
            }
            acquire(parsing, 1);
            try {
                return handler.handle(bytes);
            } finally {
                parsing.release();
            }
        } finally {
            receiving.release(size);
        }
    }

    private void acquire(Semaphore room, int permits) throws InterruptedException {
        if (!room.tryAcquire(permits, patience.toMillis(), TimeUnit.MILLISECONDS)) {
            throw new HttpProblem(429, "this gateway is busy with other requests' rows. Try again shortly.");
        }
    }

    public static List<Parsed> rows(byte[] body) throws IOException {
        return rows(body, notice -> {});
    }

    /** {@code notices} is told what the reader has noticed of the body as a whole. */
    public static List<Parsed> rows(byte[] body, Consumer<String> notices) throws IOException {
        List<Parsed> rows = new ArrayList<>();
        AtomicLong unpacked = new AtomicLong();
        ExampleReader.read(
                new ByteArrayInputStream(body),
                "request",
                MAX_BYTES,
                row -> {
                    // Parquet is unpacked past the reader's count of bytes.
                    if (rows.size() == Api.MAX_REQUEST_ROWS
                            || (row instanceof Example example
                                    && unpacked.addAndGet(example.row().length()) > MAX_BYTES)) {
                        throw tooLarge();
                    }
                    rows.add(row);
                },
                notices,
                damage -> {
                    if (damage.isTooLarge()) {
                        throw tooLarge();
                    }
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
