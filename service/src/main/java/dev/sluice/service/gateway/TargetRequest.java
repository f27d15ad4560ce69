package dev.sluice.service.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.exc.UnrecognizedPropertyException;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import com.google.common.hash.Hashing;
import com.google.protobuf.ByteString;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.service.http.FileQuery;
import dev.sluice.service.http.JsonBody;
import dev.sluice.service.http.Query;
import dev.sluice.service.http.RowsBody;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import dev.sluice.state.Part;
import dev.sluice.state.ShareCap;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.storage.Wire;
import io.javalin.http.ConflictResponse;
import io.javalin.http.Context;
import io.javalin.http.HandlerType;
import java.io.CharConversionException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A target as it is asked for. What is left out takes its default or, for a target that exists, stays as it is. */
public record TargetRequest(List<Part> parts, Settings settings, GivenRequest given) {
    /** The most that a target's examples may take, since a target travels as one record. */
    private static final int MAX_BYTES = 12 << 20;

    private static final String SHAPE =
            "a target must look like {\"examples\": [...], \"budget\": 500}, or have \"parts\": {\"NAME\": {\"examples\": [...], \"weight\": 1}} in place of its examples.";

    record Settings(
            @Nullable Integer budget,
            @Nullable Double rate,
            @Nullable Long expect,
            @Nullable Double diversity,
            @Nullable Boolean hold,
            @Nullable Boolean repeat,
            @JsonProperty("max_share") @Nullable String maxShare) {

        @Nullable
        ShareCap cap() {
            return maxShare == null ? null : ShareCap.parse(maxShare);
        }

        /** The rate that was given, or that spreads this budget over the expected rows. */
        @Nullable
        Double rateFor(long slots) {
            if (expect == null) {
                return rate;
            }
            if (rate != null || expect < 1) {
                throw new InputException("expect sets the rate, so give it alone, as a number of rows above 0.");
            }
            return Math.min(1, (double) Math.max(1, slots) / expect);
        }
    }

    public TargetRequest {
        parts = parts.stream()
                .map(part -> part.with(Lists.transform(part.examples(), Example::withoutRow)))
                .toList();
        checkSize(Part.examplesOf(parts).stream().mapToLong(TargetRequest::size).sum());
    }

    private static long size(Example example) {
        return Wire.encode(example).getSerializedSize();
    }

    private static void checkSize(long bytes) {
        if (bytes > MAX_BYTES) {
            throw new InputException("a target's examples may take 12 MiB. A few hundred rows are plenty.");
        }
    }

    /** Stops at the limit, so that a large file is never held. */
    private static List<Example> examplesInFile(ByteString body, FileQuery file) throws IOException {
        List<Example> examples = new ArrayList<>();
        AtomicLong bytes = new AtomicLong();
        RowsBody.read(body, file, notice -> {}, row -> {
            Example example = usable(row).withoutRow();
            checkSize(bytes.addAndGet(size(example)));
            examples.add(example);
        });
        return examples;
    }

    /** From a JSON body, or from a file with the settings in the query. */
    static TargetRequest of(Context request, ByteString body, ColumnMapping columns) throws IOException {
        Query query = FileQuery.check(
                request,
                "budget",
                "rate",
                "expect",
                "diversity",
                "hold",
                "repeat",
                "max_share",
                GivenRequest.BATCHES,
                GivenRequest.TARGET);
        if (!query.isEmpty()) {
            int budget = query.between("budget", 0, 1, Integer.MAX_VALUE);
            if (budget == 0 && request.method().equals(HandlerType.PUT)) {
                throw new InputException(
                        "settings in the query go with ?budget=N and a file of examples. Or give them all in a JSON body.");
            }
            Settings settings = new Settings(
                    budget == 0 ? null : budget,
                    query.number("rate"),
                    query.count("expect"),
                    query.number("diversity"),
                    query.flag("hold"),
                    query.flag("repeat"),
                    request.queryParam("max_share"));
            return new TargetRequest(
                    Part.only(examplesInFile(body, FileQuery.of(query, columns))), settings, GivenRequest.of(query));
        }
        return ofJson(body);
    }

    static TargetRequest ofJson(ByteString body) throws IOException {
        try {
            return of(JsonBody.parse(body), path -> {
                throw new InputException("examples and given must be lists of rows, not paths.");
            });
        } catch (JsonProcessingException | CharConversionException e) {
            throw new InputException(
                    "the body is not valid JSON" + place(e)
                            + ". To send a file of examples, add ?budget=N, or to an update ?file=NAME.",
                    e);
        }
    }

    /** Jackson's own message names its classes and features. */
    private static String place(IOException fault) {
        JsonLocation at = fault instanceof JsonProcessingException json ? json.getLocation() : null;
        return at == null || at.getLineNr() < 1 ? "" : " at line " + at.getLineNr() + ", column " + at.getColumnNr();
    }

    /** {@code files} reads examples that are given as a path. */
    static TargetRequest of(JsonNode json, Function<String, List<Example>> files) {
        JsonNode named = json.path("parts");
        if (!json.isObject() || (json.has("parts") && (json.has("examples") || !named.isObject()))) {
            throw new InputException(SHAPE);
        }
        List<Part> parts = new ArrayList<>();
        if (json.has("examples")) {
            parts.addAll(Part.only(examples(json.path("examples"), "examples", files)));
        }
        named.forEachEntry((name, part) -> {
            if (name.isEmpty() || part.size() != (part.path("weight").isNumber() ? 2 : 1) || !part.has("examples")) {
                throw new InputException(SHAPE);
            }
            List<Example> examples = examples(part.path("examples"), "parts." + name + ".examples", files);
            parts.add(new Part(name, part.path("weight").asDouble(1), examples));
        });
        return new TargetRequest(
                parts, settings(json), GivenRequest.of(json, rows -> examples(rows, GivenRequest.ROWS, files)));
    }

    private static List<Example> examples(JsonNode rows, String place, Function<String, List<Example>> files) {
        if (rows.isTextual()) {
            return files.apply(rows.asText());
        }
        if (!rows.isArray()) {
            throw new InputException(SHAPE);
        }
        return IntStream.range(0, rows.size())
                .mapToObj(i -> usable(ExampleParser.parse(rows.path(i).toString(), place + "[" + i + "]")))
                .toList();
    }

    private static Settings settings(JsonNode json) {
        try {
            JsonNode settings = Json.object()
                    .<ObjectNode>setAll((ObjectNode) json)
                    .without(
                            List.of("examples", "parts", GivenRequest.ROWS, GivenRequest.BATCHES, GivenRequest.TARGET));
            return Json.MAPPER
                    .reader()
                    .without(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
                    .treeToValue(settings, Settings.class);
        } catch (UnrecognizedPropertyException e) {
            throw new InputException(
                    "a target has no field '" + e.getPropertyName()
                            + "'. Use examples, parts, given, given_batches, given_target, budget, rate, expect, diversity, max_share, hold or repeat.",
                    e);
        } catch (JsonProcessingException e) {
            throw new InputException(
                    "budget and expect must be whole numbers, the budget at most 2147483647, rate and diversity numbers, max_share text such as source=25%, and hold and repeat true or false.",
                    e);
        }
    }

    private static Example usable(Parsed row) {
        if (row instanceof Example example) {
            return example;
        }
        throw new InputException(row.toString());
    }

    TargetRequest withBudgetOfAtLeast(int least) {
        Integer budget = settings.budget == null ? null : Integer.valueOf(Math.max(least, settings.budget));
        return new TargetRequest(
                parts,
                new Settings(
                        budget,
                        settings.rate,
                        settings.expect,
                        settings.diversity,
                        settings.hold,
                        settings.repeat,
                        settings.maxShare),
                given);
    }

    Target create(String name, long generation) {
        if (settings.budget == null
                || parts.isEmpty()
                || parts.stream().anyMatch(part -> part.examples().isEmpty())) {
            throw new InputException("a new target needs a budget, and at least one example in each part.");
        }
        Double rate = settings.rateFor(settings.budget);
        if (rate != null && rate == TargetSettings.NO_RATE) {
            throw new InputException(
                    "the rate must be above 0 and at most 1. For a target with no rate, leave it out.");
        }
        boolean hold = Objects.requireNonNullElse(settings.hold, false);
        boolean repeat = Objects.requireNonNullElse(settings.repeat, false);
        double usualRate = hold || repeat ? TargetSettings.DEFAULT_RATE : TargetSettings.NO_RATE;
        double earning = rate == null ? usualRate : rate;
        TargetSettings chosen = settings.diversity == null
                ? TargetSettings.of(settings.budget, earning, hold, repeat)
                : TargetSettings.of(settings.budget, earning, settings.diversity, hold, repeat);
        ShareCap cap = settings.cap();
        if (cap != null) {
            cap.requireOneRowOf(chosen.budget());
        }
        return new Target(name, generation, parts, chosen.withMaxShare(cap), given.create(), TargetVersion.FIRST);
    }

    /** The same request, but for the examples, which then stay as they are. */
    TargetRequest withoutExamples() {
        return new TargetRequest(List.of(), settings, given);
    }

    /** Identifies the examples and the weights, whatever their order. */
    String digest() {
        return Hashing.sha256()
                .hashString(new TreeSet<>(digests(parts)).toString(), UTF_8)
                .toString();
    }

    /** As {@link #update}, but other examples or parts make the target's next revision. */
    Target revise(Target existing) {
        if (parts.stream().anyMatch(part -> part.examples().isEmpty())) {
            throw new InputException("an update needs at least one example in each part.");
        }
        Target raised = withoutExamples().update(existing);
        return parts.isEmpty() || digests(parts).equals(digests(existing.parts())) ? raised : raised.revised(parts);
    }

    /** Only the budget may change, and only upward: admissions are never taken back. */
    Target update(Target existing) {
        TargetSettings current = existing.settings();
        if (!Part.examplesOf(parts).isEmpty() && !digests(parts).equals(digests(existing.parts()))) {
            throw new ConflictResponse(
                    "target " + existing.name() + " exists with other examples or weights. To replace them and"
                            + " keep its admissions, use 'sluice target update', or PATCH. Or use another name.");
        }
        keep(existing, "other given rows", given.total(), existing.given().total());
        boolean own = existing.given().includesTarget();
        keep(existing, "given_target " + own, given.includesTarget(), own);
        // N stays when the budget is raised, so it tells the budget that the rate was set from.
        long firstBudget = Math.round(current.trainSize() * (current.diversity() == 0 ? 1 : current.diversity()));
        String rate = current.hasRate() ? "the rate " + current.rate() : "no rate";
        int raised = Objects.requireNonNullElse(settings.budget, current.budget());
        if (!Objects.equals(settings.rateFor(raised), current.rate())) {
            keep(existing, rate, settings.rateFor(firstBudget), current.rate());
        }
        Object diversity = current.autoDiversity() ? "that is automatic" : current.diversity();
        keep(existing, "the diversity " + diversity, settings.diversity, diversity);
        keep(existing, "hold " + current.hold(), settings.hold, current.hold());
        keep(existing, "repeat " + current.repeat(), settings.repeat, current.repeat());
        keep(
                existing,
                current.maxShare() == null ? "no max share" : "the max share " + current.maxShare(),
                settings.cap(),
                current.maxShare());
        if (raised < current.budget()) {
            throw new ConflictResponse("target " + existing.name() + " has a budget of " + current.budget()
                    + ", which can only be raised. Export fewer rows instead.");
        }
        return existing.with(current.withBudget(raised));
    }

    private static Set<String> digests(List<Part> parts) {
        return parts.stream()
                .map(part -> part.name() + "/" + part.weight() + "/" + Example.digest(part.examples()))
                .collect(Collectors.toSet());
    }

    private static void keep(Target existing, String what, @Nullable Object asked, @Nullable Object current) {
        if (asked != null && !asked.equals(current)) {
            throw new ConflictResponse(
                    "target " + existing.name() + " exists with " + what + ". Use another name, or remove it first.");
        }
    }
}
