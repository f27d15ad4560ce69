package dev.sluice.service.http;

import com.google.common.primitives.Ints;
import com.google.protobuf.ByteString;
import dev.sluice.service.api.Api;
import io.javalin.http.Context;
import io.javalin.http.HttpResponseException;
import io.javalin.http.RequestTimeoutResponse;
import io.javalin.http.TooManyRequestsResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Receives requests' bodies, and has no more of them held or parsed at once than the heap has room for. */
public final class RequestBody {
    static final int MAX_BYTES = Api.MAX_REQUEST_MIB << 20;

    private static final Logger LOG = LoggerFactory.getLogger(RequestBody.class);
    private static final String BUSY = "this gateway is busy with other requests' rows. Try again shortly.";
    private static final int MOST_UPLOADS = 64;
    private static final int CHUNK_BYTES = 64 << 10;

    /** The heap to allow for a request while it is parsed and written. */
    private static final long PARSED_BYTES = 8L * MAX_BYTES;

    /** What to do with a body. */
    public interface Handler<T> {
        T handle(ByteString body) throws IOException;
    }

    private final Bulkhead uploads = new Bulkhead(MOST_UPLOADS, 429, BUSY);
    private final Semaphore receiving;
    private final Semaphore parsing;
    private final Duration patience;
    private final Duration deadline;

    /** A request that has waited for {@code patience} gets 429, and one that has stalled for {@code deadline} 408. */
    public RequestBody(long heap, Duration patience, Duration deadline) {
        receiving = new Semaphore(Ints.saturatedCast(Math.max(2L * MAX_BYTES, heap / 8)), true);
        parsing = new Semaphore(Ints.saturatedCast(Math.max(1, heap / 2 / PARSED_BYTES)), true);
        this.patience = patience;
        this.deadline = deadline;
    }

    /** {@code checkRoom} may refuse the request before any of it is kept. */
    public <T> T read(Context request, Runnable checkRoom, Handler<T> handler)
            throws IOException, InterruptedException {
        try (Transfer transfer = uploads.enter(request);
                Upload upload = new Upload(request, transfer)) {
            ByteString body = upload.receive(checkRoom);
            if (!parsing.tryAcquire(patience.toMillis(), TimeUnit.MILLISECONDS)) {
                throw new TooManyRequestsResponse(BUSY);
            }
            try {
                return handler.handle(body);
            } finally {
                parsing.release();
            }
        }
    }

    /** One body, and the room that it has taken. That grows as bytes come, whatever length the client has declared. */
    private final class Upload implements AutoCloseable {
        private final Context request;
        private final Transfer transfer;
        private final byte[] buffer = new byte[CHUNK_BYTES];
        private long received;
        private int reserved;

        Upload(Context request, Transfer transfer) {
            this.request = request;
            this.transfer = transfer;
        }

        ByteString receive(Runnable checkRoom) throws InterruptedException {
            try {
                return keepOrDrain(checkRoom);
            } catch (IOException e) {
                LOG.info("{} {} was not sent whole, so none of it was kept.", request.method(), request.path());
                throw new RequestTimeoutResponse(
                        "the body broke off, or took over %d s for %d KiB, so none of it was kept. Send it again."
                                .formatted(deadline.toSeconds(), Transfer.PROGRESS_BYTES >> 10));
            }
        }

        private ByteString keepOrDrain(Runnable checkRoom) throws IOException, InterruptedException {
            try {
                checkRoom.run();
                return keep();
            } catch (HttpResponseException refusal) {
                close();
                // A client that is still writing would miss the refusal.
                int length = CHUNK_BYTES;
                while (length > 0 && received <= MAX_BYTES) {
                    length = fill();
                }
                throw refusal;
            }
        }

        private ByteString keep() throws IOException, InterruptedException {
            if (request.req().getContentLengthLong() > MAX_BYTES) {
                throw RowsBody.tooLarge();
            }
            List<ByteString> chunks = new ArrayList<>();
            for (int length = fill(); length > 0; length = fill()) {
                if (received > MAX_BYTES) {
                    throw RowsBody.tooLarge();
                }
                // The first chunk needs no reservation, so a small request never waits for large ones.
                if (!chunks.isEmpty()) {
                    reserve(length);
                }
                chunks.add(ByteString.copyFrom(buffer, 0, length));
            }
            return ByteString.copyFrom(chunks);
        }

        /** Returns how much of the buffer it filled, which is 0 at the end of the body. */
        private int fill() throws IOException {
            int length = 0;
            for (int read = 0; read >= 0 && length < buffer.length; length += Math.max(0, read)) {
                if (transfer.stalled().compareTo(deadline) > 0) {
                    throw new IOException("the deadline has passed");
                }
                read = transfer.read(buffer, length);
            }
            received += length;
            return length;
        }

        private void reserve(int bytes) throws InterruptedException {
            // Uploads that hold room could all be waiting for each other's, so those give up soon.
            Duration wait = reserved == 0 ? patience : Bulkhead.GRACE.multipliedBy(2);
            long end = System.nanoTime() + wait.toNanos();
            while (!receiving.tryAcquire(bytes, Bulkhead.POLL_MILLIS, TimeUnit.MILLISECONDS)) {
                if (System.nanoTime() - end >= 0) {
                    throw new TooManyRequestsResponse(BUSY);
                }
                uploads.breakOffStalled();
            }
            reserved += bytes;
        }

        @Override
        public void close() {
            receiving.release(reserved);
            reserved = 0;
        }
    }
}
