package dev.sluice.service.http;

import dev.sluice.state.InputException;
import io.javalin.http.Context;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A request's query parameters. One that is absent reads as null. */
public record Query(Context request) {
    /** Refuses a parameter that is not one of these, or is given twice: either would be ignored. */
    public static Query of(Context request, String... known) {
        request.queryParamMap().forEach((name, values) -> {
            if (!List.of(known).contains(name)) {
                throw new InputException("there is no parameter '" + name + "' here."
                        + (known.length == 0 ? " Leave it out." : " Use " + String.join(", ", known) + "."));
            }
            // Javalin drops a value that it cannot decode.
            if (values.isEmpty()) {
                throw new InputException(name + " is not percent-encoded as it must be. Write % as %25.");
            }
            if (values.size() > 1) {
                throw new InputException(name + " is given " + values.size() + " times. Give it once.");
            }
        });
        return new Query(request);
    }

    public boolean isEmpty() {
        return request.queryParamMap().isEmpty();
    }

    public @Nullable Long count(String name) {
        return parse(name, "\\d{1,18}", "a whole number, 0 or more", Long::valueOf);
    }

    public @Nullable Double number(String name) {
        return parse(name, "\\d*\\.?\\d+([eE]-?\\d+)?", "a number, 0 or more", Double::valueOf);
    }

    public @Nullable Boolean flag(String name) {
        return parse(name, "true|false", "true or false", Boolean::valueOf);
    }

    public int between(String name, int otherwise, int least, int most) {
        String expected = "a whole number from " + least + " to " + most;
        Long value = parse(name, "\\d{1,10}", expected, Long::valueOf);
        if (value != null && (value < least || value > most)) {
            throw new InputException(name + " must be " + expected + ".");
        }
        return value == null ? otherwise : value.intValue();
    }

    private <T> @Nullable T parse(String name, String form, String expected, Function<String, T> convert) {
        String given = request.queryParam(name);
        if (given != null && !given.matches(form)) {
            throw new InputException(name + " must be " + expected + ".");
        }
        return given == null ? null : convert.apply(given);
    }
}
