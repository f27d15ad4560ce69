package dev.sluice.app.doctor;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Json;
import java.util.Locale;

/**
 * What one check found.
 *
 * @param detail in words; that of a warning or a failure ends with the remedy
 * @param values the same facts, for {@code --json}
 */
record Finding(Status status, String detail, ObjectNode values) {
    enum Status {
        OK,
        WARNING,
        FAILED,
        SKIPPED;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    static Finding of(Status status, String format, Object... arguments) {
        return new Finding(status, String.format(Locale.ROOT, format, arguments), Json.object());
    }

    /** This finding with one more sentence, and a worse status. */
    Finding but(Status worse, String sentence) {
        return new Finding(worse, detail + " " + sentence, values);
    }

    Finding with(String key, Object value) {
        return new Finding(status, detail, values.deepCopy().set(key, Json.MAPPER.valueToTree(value)));
    }
}
