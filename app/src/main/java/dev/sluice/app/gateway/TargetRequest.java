package dev.sluice.app.gateway;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.exc.UnrecognizedPropertyException;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.primitives.Ints;
import dev.sluice.ingest.RowParser;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.Wire;
import io.javalin.http.Context;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A target as it is asked for. What is left out takes its default or, for a target that exists, stays as it is. */
public record TargetRequest(List<Example> examples, Settings settings) {
    /** A target travels as one record. */
    private static final int MAX_BYTES = 12 << 20;

    record Settings(
            @Nullable Integer budget,
            @Nullable Double rate,
            @Nullable Double diversity,
            @Nullable Boolean hold,
            @Nullable Boolean repeat) {}

    public TargetRequest {
        // Only the messages are needed.
        examples = examples.stream()
                .map(e -> new Example(e.id(), e.messages(), e.tools(), "{}", e.place()))
                .toList();
        if (examples.stream()
                        .mapToLong(example -> Wire.encode(example).getSerializedSize())
                        .sum()
                > MAX_BYTES) {
            throw new InputException("a target's examples may take 12 MiB. A few hundred rows are plenty.");
        }
    }

    /** From a JSON body, or from a file with the settings in the query. */
    static TargetRequest of(Context request) throws IOException {
        Query query = new Query(request);
        Long budget = query.count("budget");
        if (budget != null) {
            Settings settings = new Settings(
                    Ints.saturatedCast(budget),
                    query.number("rate"),
                    query.number("diversity"),
                    query.flag("hold"),
                    query.flag("repeat"));
            return new TargetRequest(
                    Body.rows(request.bodyInputStream()).stream()
                            .map(TargetRequest::usable)
                            .toList(),
                    settings);
        }
        try {
            return of(Json.MAPPER.readTree(Body.bytes(request.bodyInputStream())));
        } catch (JsonProcessingException e) {
            throw new InputException(
                    "the body is not valid JSON (" + e.getOriginalMessage()
                            + "). To send a file of examples, add ?budget=N.",
                    e);
        }
    }

    static TargetRequest of(JsonNode json) {
        JsonNode rows = json.path("examples");
        if (!json.isObject() || !(rows.isArray() || rows.isMissingNode())) {
            throw new InputException("a target must look like {\"examples\": [...], \"budget\": 500}.");
        }
        List<Example> examples = IntStream.range(0, rows.size())
                .mapToObj(i -> usable(RowParser.parse(rows.path(i).toString(), "examples[" + i + "]")))
                .toList();
        return new TargetRequest(examples, settings(json));
    }

    static Settings settings(JsonNode json) {
        try {
            JsonNode settings = json.<ObjectNode>deepCopy().without("examples");
            return Json.MAPPER
                    .reader()
                    .without(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
                    .treeToValue(settings, Settings.class);
        } catch (UnrecognizedPropertyException e) {
            throw new InputException(
                    "a target has no field '" + e.getPropertyName()
                            + "'. Use examples, budget, rate, diversity, hold or repeat.",
                    e);
        } catch (JsonProcessingException e) {
            throw new InputException(
                    "budget must be a whole number, rate and diversity numbers, and hold and repeat true or false.", e);
        }
    }

    private static Example usable(Parsed row) {
        if (row instanceof Example example) {
            return example;
        }
        throw new InputException(row.toString());
    }

    Target create(String name, long generation) {
        if (settings.budget == null || examples.isEmpty()) {
            throw new InputException("a new target needs a budget, and at least one example.");
        }
        return new Target(
                name,
                generation,
                examples,
                TargetSettings.of(
                        settings.budget,
                        Objects.requireNonNullElse(settings.rate, TargetSettings.DEFAULT_RATE),
                        Objects.requireNonNullElse(settings.diversity, TargetSettings.DEFAULT_DIVERSITY),
                        Objects.requireNonNullElse(settings.hold, false),
                        Objects.requireNonNullElse(settings.repeat, false)));
    }

    /** Only the budget may change, and only upward: admissions are never taken back. */
    Target update(Target existing) {
        TargetSettings current = existing.settings();
        keep(
                existing,
                "other examples",
                examples.isEmpty() ? null : Example.digest(examples),
                Example.digest(existing.examples()));
        keep(existing, "the rate " + current.rate(), settings.rate, current.rate());
        keep(existing, "the diversity " + current.diversity(), settings.diversity, current.diversity());
        keep(existing, "hold " + current.hold(), settings.hold, current.hold());
        keep(existing, "repeat " + current.repeat(), settings.repeat, current.repeat());
        int raised = Objects.requireNonNullElse(settings.budget, current.budget());
        if (raised < current.budget()) {
            throw new Refusal(
                    409,
                    "target " + existing.name() + " has a budget of " + current.budget()
                            + ", which can only be raised. Export fewer rows instead.");
        }
        return new Target(existing.name(), existing.generation(), existing.examples(), current.withBudget(raised));
    }

    private static void keep(Target existing, String what, @Nullable Object asked, Object current) {
        if (asked != null && !asked.equals(current)) {
            throw new Refusal(
                    409,
                    "target " + existing.name() + " exists with " + what + ". Use another name, or remove it first.");
        }
    }
}
