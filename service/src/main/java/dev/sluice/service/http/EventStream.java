package dev.sluice.service.http;

import io.javalin.http.Context;

/** The form of server-sent events. */
public final class EventStream {
    /** Only a write shows that the reader has gone. */
    public static final String HEARTBEAT = ":\n\n";

    private EventStream() {}

    public static boolean isWanted(Context request) {
        return String.valueOf(request.header("Accept")).contains("text/event-stream");
    }

    public static Context start(Context request) {
        return request.contentType("text/event-stream; charset=utf-8")
                .header("Cache-Control", "no-cache")
                .header("X-Accel-Buffering", "no");
    }

    public static String event(long id, String line) {
        return "id: " + id + "\ndata: " + line + "\n\n";
    }
}
