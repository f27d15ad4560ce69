package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.Json;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/** One call of the command line, in this process. */
public record Run(int status, String out, String err) {
    public static Run of(Object... words) {
        return with(Map.of(), words);
    }

    public static Run with(Map<String, String> environment, Object... words) {
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        String[] args = Arrays.stream(words).map(String::valueOf).toArray(String[]::new);
        // A forecast takes five fine-tunes, and the tiny model's signals are noise to the gate. A test asks for either.
        Map<String, String> variables = new HashMap<>(Map.of("SLUICE_FORECAST", "off", "SLUICE_QUALITY_GATE", "off"));
        variables.putAll(environment);
        int status = Sluice.run(variables, new PrintWriter(out), new PrintWriter(err), args);
        return new Run(status, out.toString(), err.toString());
    }

    public Run succeeded() {
        assertThat(status).as(err).isZero();
        return this;
    }

    public JsonNode json() {
        return Json.parse(succeeded().out);
    }
}
