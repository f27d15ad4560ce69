package dev.sluice.app.gateway;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.exc.UnrecognizedPropertyException;
import dev.sluice.ingest.RowParser;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The body of a PUT. What it leaves out takes its default, or for a target that exists, stays as it is. */
record TargetRequest(
        @Nullable List<JsonNode> examples,
        @Nullable Integer budget,
        @Nullable Double rate,
        @Nullable Double diversity,
        @Nullable Boolean hold,
        @Nullable Boolean repeat) {

    static TargetRequest parse(byte[] body) throws IOException {
        try {
            TargetRequest request = Json.MAPPER
                    .readerFor(TargetRequest.class)
                    .without(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
                    .readValue(body);
            return request == null ? new TargetRequest(null, null, null, null, null, null) : request;
        } catch (UnrecognizedPropertyException e) {
            throw new InputException(
                    "a target has no field '" + e.getPropertyName()
                            + "'. Use examples, budget, rate, diversity, hold or repeat.",
                    e);
        } catch (JsonProcessingException e) {
            throw new InputException(
                    "the body must be JSON such as {\"examples\": [...], \"budget\": 500}: " + e.getOriginalMessage(),
                    e);
        }
    }

    Target create(String name, long generation) {
        if (budget == null || examples == null || examples.isEmpty()) {
            throw new InputException("a new target needs a budget, and at least one row in examples.");
        }
        return new Target(
                name,
                generation,
                read(examples),
                TargetSettings.of(
                        budget,
                        Objects.requireNonNullElse(rate, TargetSettings.DEFAULT_RATE),
                        Objects.requireNonNullElse(diversity, TargetSettings.DEFAULT_DIVERSITY),
                        Objects.requireNonNullElse(hold, false),
                        Objects.requireNonNullElse(repeat, false)));
    }

    /** Only the budget may change, and only upward: admissions are never taken back. */
    Target update(Target existing) {
        TargetSettings settings = existing.settings();
        keep(
                existing,
                "other examples",
                examples == null ? null : Example.digest(read(examples)),
                Example.digest(existing.examples()));
        keep(existing, "the rate " + settings.rate(), rate, settings.rate());
        keep(existing, "the diversity " + settings.diversity(), diversity, settings.diversity());
        keep(existing, "hold " + settings.hold(), hold, settings.hold());
        keep(existing, "repeat " + settings.repeat(), repeat, settings.repeat());
        int raised = Objects.requireNonNullElse(budget, settings.budget());
        if (raised < settings.budget()) {
            throw new Refusal(
                    409,
                    "target " + existing.name() + " has a budget of " + settings.budget()
                            + ", which can only be raised. Export fewer rows instead.");
        }
        return new Target(existing.name(), existing.generation(), existing.examples(), settings.withBudget(raised));
    }

    private static void keep(Target existing, String what, @Nullable Object asked, Object current) {
        if (asked != null && !asked.equals(current)) {
            throw new Refusal(
                    409,
                    "target " + existing.name() + " exists with " + what + ". Use another name, or remove it first.");
        }
    }

    private static List<Example> read(List<JsonNode> rows) {
        List<Example> read = new ArrayList<>();
        for (JsonNode row : rows) {
            Parsed parsed = RowParser.parse(String.valueOf(row), "examples[" + read.size() + "]");
            if (!(parsed instanceof Example example)) {
                throw new InputException(parsed.toString());
            }
            // Only the messages are needed, and a target must fit in one record.
            read.add(new Example(example.id(), example.messages(), example.tools(), "{}", example.place()));
        }
        return read;
    }
}
