package dev.sluice.app.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.service.api.Api;
import dev.sluice.service.api.TargetStatus;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Part;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Talks to a service. It uses HttpURLConnection, which starts far sooner than HttpClient. */
public final class Client {
    public static final long ANY_GENERATION = 0;

    private static final int TIMEOUT_MILLIS = 120_000;

    private final String url;
    private final String token;
    private final Consumer<String> notices;

    public Client(URI url) {
        this(url, "", notice -> {});
    }

    /** The token is empty if the service has none. {@code notices} is told why a request waits. */
    public Client(URI url, String token, Consumer<String> notices) {
        this.notices = notices;
        this.token = token;
        if (url.getHost() == null || !String.valueOf(url.getScheme()).matches("https?")) {
            throw notAnAddress(url.toString());
        }
        this.url = url.toString().replaceFirst("/+$", "");
    }

    static InputException notAnAddress(String url) {
        return new InputException("--url is " + url + ". Give an address such as http://127.0.0.1:8642.");
    }

    public JsonNode get(String path) {
        return call("GET", path, null);
    }

    public JsonNode status() {
        return get("/v1/status");
    }

    public TargetStatus targetStatus(String name) {
        try {
            return Json.MAPPER
                    .reader()
                    .without(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
                    .treeToValue(target(name), TargetStatus.class);
        } catch (JsonProcessingException e) {
            throw new InputException(url + " does not answer as Sluice does. Check --url.", e);
        }
    }

    public JsonNode targets() {
        return get("/v1/targets");
    }

    public JsonNode target(String name) {
        return get(path(name));
    }

    /** With no examples, changes a target that exists. */
    public JsonNode putTarget(String name, List<Example> examples, ObjectNode settings) {
        return putParts(name, Part.only(examples), settings);
    }

    public JsonNode putParts(String name, List<Part> parts, ObjectNode settings) {
        return call("PUT", path(name), targetBody(parts, settings));
    }

    /** Replaces a target's examples or parts. Its admissions and ranks stay. {@code settings} may raise its budget. */
    public JsonNode updateTarget(String name, List<Part> parts, ObjectNode settings) {
        return call("POST", path(name) + "/update", targetBody(parts, settings));
    }

    private static String targetBody(List<Part> parts, ObjectNode settings) {
        ObjectNode body = settings.deepCopy();
        for (Part part : parts) {
            ObjectNode holder = part.name().isEmpty()
                    ? body
                    : body.withObjectProperty("parts").putObject(part.name()).put("weight", part.weight());
            part.examples()
                    .forEach(example -> holder.withArrayProperty("examples").add(ExampleParser.forward(example)));
        }
        return body.toString();
    }

    /** The target's examples, by part. */
    List<Part> parts(String name) {
        return get(path(name) + "/examples")
                .valueStream()
                .map(part -> new Part(
                        part.path("name").asText(),
                        part.path("weight").asDouble(),
                        part.path("examples")
                                .valueStream()
                                .map(row -> Example.fromJson(row, row.toString(), "target " + name, ""))
                                .toList()))
                .toList();
    }

    JsonNode postGiven(String name, String lines) {
        return call("POST", path(name) + "/given", lines);
    }

    /** Every row that the target was given. */
    void eachGiven(String name, Consumer<Example> reader) {
        eachLine(
                path(name) + "/given",
                line -> reader.accept(Example.fromJson(Json.parse(line), line, "target " + name, "")));
    }

    public JsonNode flush(String name, boolean earned) {
        return call("POST", path(name) + "/flush?earned=" + earned, "");
    }

    public void remove(String name) {
        call("DELETE", path(name), null);
    }

    /** Returns how many the service took. {@code done} is called with the rows of each request. */
    public long send(List<Example> examples, Consumer<Rejection> rejections, LongConsumer done) {
        CandidateBatcher batcher = new CandidateBatcher(this, rejections, done);
        examples.forEach(batcher::add);
        return batcher.flush();
    }

    JsonNode postCandidates(String lines) {
        return call("POST", "/v1/candidates", lines);
    }

    /**
     * The generation of the target that has this name. It is refused unless it has published the rank {@code after},
     * and is of the generation that is {@code expected}, if that is not {@link #ANY_GENERATION}.
     */
    long generation(String name, long expected, long after) {
        try {
            HttpURLConnection answer =
                    answered("GET", admissionsPath(name, expected, after) + "&limit=0", null, Api.JSON_LINES);
            answer.getInputStream().close();
            return answer.getHeaderFieldLong(Api.GENERATION_HEADER, ANY_GENERATION);
        } catch (IOException e) {
            throw unreachable(e);
        }
    }

    /** The admissions so far with a rank above {@code after}, each as a line of JSON. */
    public List<String> admissions(String name, long after) {
        return admissions(name, ANY_GENERATION, after);
    }

    List<String> admissions(String name, long generation, long after) {
        List<String> admissions = new ArrayList<>();
        eachLine(admissionsPath(name, generation, after), admissions::add);
        return admissions;
    }

    /** Every candidate that is not withdrawn. */
    void eachCandidate(Consumer<Example> reader) {
        eachLine("/v1/candidates", line -> {
            if (ExampleParser.parse(line, "the service") instanceof Example example) {
                reader.accept(example);
            }
        });
    }

    /** Returns how many were not withdrawn already. */
    public int withdraw(List<String> ids) {
        int fresh = 0;
        int done = 0;
        for (List<String> some : Lists.partition(ids, Api.MAX_WITHDRAWALS)) {
            try {
                String body = Json.object().putPOJO("ids", some).toString();
                fresh += call("POST", "/v1/withdrawals", body).path("withdrawn").asInt();
            } catch (InputException e) {
                throw done == 0
                        ? e
                        : new InputException(
                                "the first " + done + " ids were withdrawn. Of the rest, " + e.getMessage(), e);
            }
            done += some.size();
        }
        return fresh;
    }

    void backUp(OutputStream into) throws IOException {
        download("/v1/backup", into);
    }

    void scores(String name, OutputStream into) throws IOException {
        download(path(name) + "/scores", into);
    }

    private void download(String path, OutputStream into) throws IOException {
        InputStream file;
        try {
            file = answered("GET", path, null, "application/octet-stream").getInputStream();
        } catch (IOException e) {
            throw unreachable(e);
        }
        try (file) {
            file.transferTo(into);
        }
    }

    public Set<String> withdrawn() {
        Set<String> ids = new HashSet<>();
        eachLine("/v1/withdrawals", line -> ids.add(Json.parse(line).path("id").asText()));
        return ids;
    }

    private void eachLine(String path, Consumer<String> reader) {
        try (BufferedReader lines = open("GET", path, null, Api.JSON_LINES)) {
            lines.lines().forEach(reader);
        } catch (UncheckedIOException e) {
            throw new UncheckedIOException("the answer from " + url + " was cut short. Try again.", e.getCause());
        } catch (IOException e) {
            throw unreachable(e);
        }
    }

    /**
     * Hands over admissions as they come, until the reader answers false (true is returned) or the service hangs up. It
     * also asks {@code goesOn} whenever nothing has come for a moment.
     */
    public boolean follow(String name, long generation, long after, Predicate<String> reader, BooleanSupplier goesOn) {
        try (BufferedReader events = open("GET", admissionsPath(name, generation, after), null, "text/event-stream")) {
            String data = "";
            // An event counts only once its blank line has come: a crash can cut a line short.
            for (String line = events.readLine(); line != null; line = events.readLine()) {
                if (line.isEmpty() && !(data.isEmpty() ? goesOn.getAsBoolean() : reader.test(data))) {
                    return true;
                }
                data = line.startsWith("data: ") ? line.substring("data: ".length()) : "";
            }
            return false;
        } catch (IOException e) {
            throw unreachable(e);
        }
    }

    private JsonNode call(String method, String path, @Nullable String body) {
        try (BufferedReader answer = open(method, path, body, "application/json")) {
            return Json.MAPPER.readTree(answer);
        } catch (IOException e) {
            throw unreachable(e);
        }
    }

    private BufferedReader open(String method, String path, @Nullable String body, String accept) throws IOException {
        return new BufferedReader(
                new InputStreamReader(answered(method, path, body, accept).getInputStream(), UTF_8));
    }

    /** Waits out a 429, and throws any other refusal. */
    private HttpURLConnection answered(String method, String path, @Nullable String body, String accept)
            throws IOException {
        HttpURLConnection connection = request(method, path, body, accept);
        for (boolean first = true; connection.getResponseCode() == 429; first = false) {
            if (first) {
                notices.accept("Waiting for the service: " + detail(connection));
            }
            Duration wait = Duration.ofSeconds(Math.max(1, connection.getHeaderFieldInt("Retry-After", 1)));
            connection.disconnect();
            Uninterruptibles.sleepUninterruptibly(wait);
            connection = request(method, path, body, accept);
        }
        int status = connection.getResponseCode();
        if (status >= 300) {
            String detail = detail(connection);
            throw status < 500 ? new InputException(detail) : new IllegalStateException(detail);
        }
        return connection;
    }

    private String detail(HttpURLConnection refused) throws IOException {
        return String.valueOf(refused.getContentType()).startsWith("application/problem+json")
                ? Json.MAPPER.readTree(refused.getErrorStream()).path("detail").asText()
                : url + " answered " + refused.getResponseCode() + ". " + remedy(refused.getResponseCode());
    }

    /** Advice for an HTTP status that came from something other than Sluice, such as a proxy. */
    private static String remedy(int status) {
        return switch (status) {
            case 413 ->
                "A proxy before Sluice limits a request's size. Raise its limit to " + Api.MAX_REQUEST_MIB + " MiB.";
            case 502, 503, 504 -> "A proxy cannot reach Sluice. Check that the service is ready.";
            default -> "Check that --url points at Sluice.";
        };
    }

    private HttpURLConnection request(String method, String path, @Nullable String body, String accept)
            throws IOException {
        HttpURLConnection connection =
                (HttpURLConnection) URI.create(url + path).toURL().openConnection();
        connection.setRequestMethod(method);
        connection.setInstanceFollowRedirects(false); // The token is for this address only.
        connection.setRequestProperty("Accept", accept);
        connection.setConnectTimeout(TIMEOUT_MILLIS);
        connection.setReadTimeout(TIMEOUT_MILLIS);
        if (!token.isEmpty()) {
            connection.setRequestProperty("Authorization", "Bearer " + token);
        }
        if (body != null) {
            connection.setDoOutput(true);
            connection.setRequestProperty("Content-Type", "application/json");
            try (OutputStream out = connection.getOutputStream()) {
                out.write(body.getBytes(UTF_8));
            }
        }
        return connection;
    }

    private UncheckedIOException unreachable(IOException cause) {
        return new UncheckedIOException(
                "cannot reach Sluice at " + url + " (" + cause.getMessage()
                        + "). Start it with 'sluice serve', or check --url.",
                cause);
    }

    private static String admissionsPath(String target, long generation, long after) {
        return path(target) + "/admissions?after=" + after
                + (generation == ANY_GENERATION ? "" : "&generation=" + generation);
    }

    private static String path(String target) {
        return "/v1/targets/" + Target.checkName(target);
    }
}
