package dev.sluice.service.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.javalin.http.Context;
import io.javalin.http.HttpResponseException;
import io.javalin.http.ServiceUnavailableResponse;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.function.Consumer;

/** One request's reads and writes, with a measure of how long its client keeps them waiting. */
public final class Transfer implements AutoCloseable {
    /** Fewer bytes are no progress, or a client could hold its place with a byte now and then. */
    static final int PROGRESS_BYTES = 256 << 10;

    private static final int WRITE_BYTES = 32 << 10;

    /** A read or a write. It returns how many bytes it moved, or -1 at the end of the body. */
    private interface Call {
        int run() throws IOException;
    }

    private final Context request;
    private final Consumer<Transfer> onClose;
    private OutputStream out;
    private volatile boolean brokenOff;
    private boolean inCall;
    private long callStart;
    private long waitedNanos;
    private long bytes;

    Transfer(Context request, Consumer<Transfer> onClose) throws IOException {
        out = request.res().getOutputStream();
        this.request = request;
        this.onClose = onClose;
    }

    /** The time spent waiting for the client, or with nothing to send it, since the last progress. */
    synchronized Duration stalled() {
        return Duration.ofNanos(waitedNanos + (inCall ? System.nanoTime() - callStart : 0));
    }

    synchronized void noteIdle(Duration time) {
        waitedNanos += time.toNanos();
    }

    int read(byte[] into, int offset) throws IOException {
        return timed(() -> request.req().getInputStream().read(into, offset, into.length - offset));
    }

    public void write(String text) {
        byte[] encoded = text.getBytes(UTF_8);
        write(encoded, 0, encoded.length);
    }

    /** In pieces, so that a long write shows its progress. */
    private void write(byte[] from, int offset, int length) {
        for (int done = 0; done < length; done += WRITE_BYTES) {
            int start = offset + done;
            int count = Math.min(WRITE_BYTES, length - done);
            send(() -> {
                out.write(from, start, count);
                return count;
            });
        }
    }

    public void flush() {
        send(() -> {
            out.flush();
            return 0;
        });
    }

    /** The answer's body. A write to it fails with an {@link HttpResponseException}. */
    public OutputStream output() {
        return new OutputStream() {
            @Override
            public void write(int value) {
                write(new byte[] {(byte) value}, 0, 1);
            }

            @Override
            public void write(byte[] from, int offset, int length) {
                Transfer.this.write(from, offset, length);
            }
        };
    }

    /** Sends a whole answer through Javalin, which compresses it if the client asks. */
    void writeResult(InputStream result) throws IOException {
        out = request.outputStream();
        result.transferTo(output());
    }

    private void send(Call write) {
        try {
            timed(write);
        } catch (IOException e) {
            throw new ServiceUnavailableResponse("the answer was cut off. Try again.");
        }
    }

    private int timed(Call call) throws IOException {
        if (brokenOff) {
            throw new IOException("it was broken off for another request");
        }
        begin();
        int moved = 0;
        try {
            moved = call.run();
            return moved;
        } finally {
            end(Math.max(0, moved));
        }
    }

    private synchronized void begin() {
        inCall = true;
        callStart = System.nanoTime();
    }

    private synchronized void end(int moved) {
        waitedNanos = stalled().toNanos();
        inCall = false;
        bytes += moved;
        if (bytes >= PROGRESS_BYTES) {
            bytes = 0;
            waitedNanos = 0;
        }
    }

    boolean isBrokenOff() {
        return brokenOff;
    }

    void breakOff() {
        brokenOff = true;
        HttpServer.hangUp(request, "it was broken off for another request");
    }

    @Override
    public void close() {
        onClose.accept(this);
    }
}
