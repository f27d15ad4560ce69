package dev.sluice.service.http;

import io.javalin.http.Context;
import java.time.Duration;

/** An answer in the form of server-sent events. */
public final class EventStream {
    private final Transfer transfer;

    /** Sends the answer's head. */
    public EventStream(Context request, Transfer transfer) {
        this.transfer = transfer;
        request.contentType("text/event-stream; charset=utf-8")
                .header("Cache-Control", "no-cache")
                .header("X-Accel-Buffering", "no");
        transfer.flush();
    }

    public static boolean isWanted(Context request) {
        return String.valueOf(request.header("Accept")).contains("text/event-stream");
    }

    public void event(long id, String line) {
        transfer.write("id: " + id + "\ndata: " + line + "\n\n");
    }

    /** Sets the Last-Event-ID with which an EventSource resumes. With no data, it is no event. */
    public void resumeAt(ResumePoint point) {
        transfer.write("id: " + point + "\n\n");
    }

    /** Only a write shows that the reader has gone. {@code idle} is how long there has been nothing to send. */
    public void heartbeat(Duration idle) {
        transfer.noteIdle(idle);
        transfer.write(":\n\n");
    }

    public void flush() {
        transfer.flush();
    }
}
