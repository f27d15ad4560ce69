package dev.sluice.service.http;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Json;

/** A request that cannot be met, with the HTTP status that says why. */
public final class HttpProblem extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final int status;
    private final ObjectNode members;

    public HttpProblem(int status, String detail) {
        this(status, detail, Json.object());
    }

    /** {@code members} are added to the answer, for programs to read. */
    public HttpProblem(int status, String detail, ObjectNode members) {
        super(detail);
        this.status = status;
        this.members = members;
    }

    int status() {
        return status;
    }

    ObjectNode members() {
        return members;
    }
}
