package dev.sluice.app.gateway;

import dev.sluice.state.InputException;
import io.javalin.http.Context;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A request's query parameters. One that is absent reads as null. */
record Query(Context request) {
    @Nullable
    Long count(String name) {
        return count(name, request.queryParam(name));
    }

    static @Nullable Long count(String name, @Nullable String given) {
        return parse(name, given, "\\d{1,18}", "a whole number, 0 or more", Long::valueOf);
    }

    @Nullable
    Double number(String name) {
        return parse(
                name, request.queryParam(name), "\\d*\\.?\\d+([eE]-?\\d+)?", "a number, 0 or more", Double::valueOf);
    }

    @Nullable
    Boolean flag(String name) {
        return parse(name, request.queryParam(name), "true|false", "true or false", Boolean::valueOf);
    }

    private static <T> @Nullable T parse(
            String name, @Nullable String given, String form, String expected, Function<String, T> convert) {
        if (given != null && !given.matches(form)) {
            throw new InputException(name + " must be " + expected + ".");
        }
        return given == null ? null : convert.apply(given);
    }
}
