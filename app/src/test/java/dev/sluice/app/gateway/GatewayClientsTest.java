package dev.sluice.app.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.Run;
import dev.sluice.ingest.Deduplicator;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.IngestSettings;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.storage.Store;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** What each client of a gateway is given, and that none can keep it from the others. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
@Timeout(value = 2, unit = TimeUnit.MINUTES)
@Tag("slow")
class GatewayClientsTest {
    private static final String EVENTS = "text/event-stream";
    private static final String ROW = Fixtures.examples(1).get(0).row();
    private static final int LAST = Integer.MAX_VALUE;

    private LoneGateway gateway;

    @BeforeAll
    void start(@TempDir Path folder) throws Exception {
        gateway = new LoneGateway(folder);
        gateway.add("t", Fixtures.examples(3));
    }

    @AfterEach
    void hangUp() throws IOException {
        gateway.hangUp();
    }

    @AfterAll
    void stop() throws IOException {
        gateway.close();
        assertThat(gateway.log()).doesNotContain("OutOfMemoryError", "\tat ");
    }

    /** As in {@code GET /v1/targets/t}. */
    private List<String> routes() throws Exception {
        List<String> routes = new ArrayList<>();
        Json.parse(gateway.get("/openapi.json").body())
                .get("paths")
                .forEachEntry((path, item) -> item.forEachEntry((method, operation) -> {
                    if (operation.has("responses")) {
                        routes.add(method.toUpperCase(Locale.ROOT) + " "
                                + path.replace("{file}", "dom.js").replaceAll("\\{\\w+}", "t"));
                    }
                }));
        return routes;
    }

    private int status(String route, String token) throws Exception {
        int space = route.indexOf(' ');
        return gateway.send(
                        gateway.request(route.substring(space + 1))
                                .setHeader("Authorization", "Bearer " + token)
                                .method(route.substring(0, space), HttpRequest.BodyPublishers.noBody()),
                        HttpResponse.BodyHandlers.discarding())
                .statusCode();
    }

    @Test
    void onlyTheProbesAndThePageAnswerWithoutAToken() throws Exception {
        List<String> open = new ArrayList<>();
        for (String route : routes()) {
            if (status(route, "none") != 401) {
                open.add(route);
            }
        }
        assertThat(open).containsExactlyInAnyOrder("GET /", "GET /static/dom.js", "GET /healthz", "GET /readyz");
    }

    @Test
    void theReadOnlyTokenTakesNoBackupAndReadsNoTargetsExamples() throws Exception {
        assertThat(status("GET /v1/backup", LoneGateway.READ)).isEqualTo(403);
        assertThat(status("GET /v1/backup/", LoneGateway.READ)).isEqualTo(403);
        assertThat(status("GET /v1/targets/any/examples", LoneGateway.READ)).isEqualTo(403);
    }

    @Test
    void everyApiRouteRefusesAnUnknownParameterAndNoOtherRouteDoes() throws Exception {
        for (String route : routes()) {
            assertThat(status(route + "?unknown=1", LoneGateway.FULL) == 400)
                    .as(route)
                    .isEqualTo(route.contains("/v1/"));
        }
    }

    @Test
    void aParameterThatCannotBeDecodedIsRefused() throws Exception {
        assertThat(status(gateway.open("GET /v1/targets/t/admissions?after=%zz", "Accept: */*")))
                .isEqualTo(400);
    }

    @Test
    void aRoundThatATargetHasNotReachedIsNotFound() throws Exception {
        assertThat(gateway.get("/v1/targets/t/selection?round=1").body()).hasLineCount(3);
        for (String query : List.of("round=99", "round=2&format=openai")) {
            HttpResponse<String> answer = gateway.get("/v1/targets/t/selection?" + query);
            assertThat(answer.statusCode()).isEqualTo(404);
            assertThat(answer.headers().firstValue("Content-Disposition")).isEmpty();
        }
    }

    @Test
    void aWithdrawnAdmissionKeepsItsRankAndItsFieldsButNoText() throws Exception {
        Example secret = Fixtures.example("secret", "Where does Ann live?", "At 1 Hidden Lane.");
        gateway.candidate(secret);
        gateway.add("kept", List.of(secret, Fixtures.examples(1).get(0)));
        String path = "/v1/targets/kept/admissions?limit=2";
        List<String> before = gateway.get(path).body().lines().toList();

        gateway.run("withdraw", "secret").succeeded();

        List<String> after = gateway.get(path).body().lines().toList();
        JsonNode blank = Json.parse(after.get(0));
        assertThat(after.get(0)).doesNotContain("Ann", "Hidden").contains("\"messages\":[]", "\"row\":{}");
        assertThat(blank.path("withdrawn").asBoolean()).isTrue();
        Json.parse(before.get(0)).forEachEntry((field, value) -> {
            assertThat(blank.path(field).getNodeType()).as(field).isEqualTo(value.getNodeType());
            assertThat(value.isContainerNode() || value.equals(blank.get(field)))
                    .as(field)
                    .isTrue();
        });
        assertThat(after.get(1)).isEqualTo(before.get(1));
        assertThat(gateway.send(gateway.request(path).header("Accept", EVENTS)).body())
                .contains("id: 1\ndata: " + after.get(0) + "\n\n");
        assertThat(gateway.run("export", "kept").succeeded().out()).isEqualTo(ROW + "\n");
    }

    @Test
    void aWithdrawnRowIsNotQuotedByItsRejection() throws Exception {
        Example row = Fixtures.example("quoted", "Where does Bo live?", "At 2 Quiet Road.");
        gateway.candidate(row);
        gateway.write(
                Topics.REJECTED,
                row.id(),
                row.reject("template", "the chat template refuses this row (At 2 Quiet Road.)")
                        .toJson());

        gateway.run("withdraw", row.id()).succeeded();

        assertThat(gateway.get("/v1/rejections").body()).contains("quoted").doesNotContain("Quiet Road");
    }

    @Test
    void withdrawingADuplicateNamesTheIdThatHoldsItsText() throws Exception {
        Map<String, byte[]> seen = new HashMap<>();
        Deduplicator ingest = new Deduplicator(Store.of(seen::get, seen::put), IngestSettings.DEFAULT);
        gateway.candidate((Example) ingest.check(Fixtures.example("Cy's first", "Who is Cy?", "A friend.")));
        Rejection repeat = (Rejection) ingest.check(Fixtures.example("copy", "Who is Cy?", "A friend."));
        gateway.write(Topics.REJECTED, repeat.id(), repeat.toJson());

        HttpResponse<String> refusal = gateway.call("DELETE", "/v1/candidates/copy", "");

        assertThat(refusal.statusCode()).isEqualTo(404);
        assertThat(Json.parse(refusal.body()).get("detail").asText()).contains("'Cy's first'");
        assertThat(Json.parse(refusal.body()).at("/duplicates/copy").asText()).isEqualTo("Cy's first");
        assertThat(gateway.run("withdraw", "copy", "Cy's first").succeeded().out())
                .startsWith("Withdrew 1 row");
        assertThat(gateway.call("DELETE", "/v1/candidates/copy", "").statusCode())
                .isEqualTo(204);
    }

    @Test
    void aResumePointPastWhatWasPublishedIsRefused() throws Exception {
        assertThat(gateway.get("/v1/targets/t/admissions?after=2").body()).hasLineCount(1);
        assertThat(gateway.get("/v1/targets/t/admissions?after=3").statusCode()).isEqualTo(200);
        assertThat(gateway.get("/v1/targets/t/admissions?after=4").statusCode()).isEqualTo(409);
        assertThat(gateway.get("/v1/withdrawals?after=99").statusCode()).isEqualTo(409);
    }

    /** The id with which an EventSource would resume. */
    private static String lastId(Stream<String> events) {
        return events.filter(line -> line.startsWith("id: "))
                .reduce((earlier, later) -> later)
                .orElseThrow()
                .substring("id: ".length());
    }

    @Test
    void aReaderOfARemovedTargetIsNotGivenItsSuccessorsRanks() throws Exception {
        String path = "/v1/targets/again/admissions";
        gateway.add("again", Fixtures.examples(2));
        String awayAtTheRemoval = lastId(
                gateway.send(gateway.request(path + "?limit=1").headers("Accept", EVENTS, "Sec-Fetch-Dest", "empty"))
                        .body()
                        .lines());
        HttpResponse<Stream<String>> live =
                gateway.send(gateway.request(path).header("Accept", EVENTS), HttpResponse.BodyHandlers.ofLines());

        gateway.remove("again");
        gateway.add("again", Fixtures.examples(9).subList(4, 9));

        for (String id : List.of(awayAtTheRemoval, lastId(live.body()))) {
            HttpResponse<String> resumed = gateway.send(gateway.request(path).header("Last-Event-ID", id));
            assertThat(resumed.statusCode()).as(id).isEqualTo(410);
        }
        assertThat(live.headers().firstValue("Sluice-Generation")).hasValue("1");
        assertThat(gateway.get(path + "?after=2&generation=1").statusCode()).isEqualTo(410);
        assertThat(gateway.get("/v1/targets/again/selection?generation=1").statusCode())
                .isEqualTo(410);
        assertThat(gateway.get(path + "?after=2&generation=2").body()).hasLineCount(3);
        assertThat(gateway.get(path + "?after=2").statusCode()).isEqualTo(409);
        assertThat(gateway.get(path + "?after=3").body()).hasLineCount(2);
        Run follow = gateway.run("follow", "again", "--after", 2, "--generation", 1);
        assertThat(follow.err()).contains("was removed");
        assertThat(follow.out()).isEmpty();
    }

    @Test
    void aTablesMissingCellIsDownloadedAsItWasScored(@TempDir Path files) throws Exception {
        Path table = Files.writeString(files.resolve("a.csv"), "instruction,input,output\nSay hi,NaN,Hi\n");
        gateway.add("table", ExampleFiles.all(List.of(table), rejection -> {}));

        assertThat(gateway.get("/v1/targets/table/selection").body())
                .contains("Say hi")
                .doesNotContain("NaN");
        gateway.remove("table");
    }

    private static int status(Socket socket) throws IOException {
        return Integer.parseInt(new String(socket.getInputStream().readNBytes(12), UTF_8).substring(9));
    }

    @Test
    @Order(LAST)
    void idleStreamsKeepOutNeitherAFiniteReadNorANewSubscriber() throws Exception {
        for (int i = 0; i < 128 + 64; i++) {
            String route = i < 128 ? "GET /v1/targets/t/admissions" : "GET /v1/withdrawals";
            assertThat(status(gateway.open(route, "Accept: " + EVENTS))).isEqualTo(200);
        }

        assertThat(gateway.get("/v1/targets/t/selection").body()).hasLineCount(3);
        assertThat(gateway.send(gateway.request("/v1/targets/t/admissions?limit=1")
                                .header("Accept", EVENTS))
                        .body())
                .startsWith("id: 1\n");
    }

    @Test
    @Order(LAST)
    void readersThatStopReadingGiveWay() throws Exception {
        // More than the sockets' buffers hold.
        gateway.add(
                "long",
                IntStream.range(0, 40)
                        .mapToObj(i -> Fixtures.example("long-" + i, "Go on.", "on and on ".repeat(10_000)))
                        .toList());
        List<Socket> readers = new ArrayList<>();
        for (int i = 0; i < 128; i++) {
            readers.add(gateway.open("GET /v1/targets/long/admissions", "Accept: */*"));
        }
        for (Socket reader : readers) {
            status(reader);
        }

        assertThat(gateway.get("/v1/targets/t/selection").body()).hasLineCount(3);
    }

    @Test
    @Order(LAST)
    void slowUploadsBlockNoWriteAndLogNoTraceWhenAbandoned() throws Exception {
        long lines = gateway.log().lines().count();
        int uploads = 70;
        for (int i = 0; i < uploads; i++) {
            Socket upload =
                    gateway.open("POST /v1/candidates", "Expect: 100-continue\r\nContent-Length: " + (64 << 20));
            assertThat(status(upload)).isEqualTo(100);
            upload.getOutputStream().write('{');
        }

        assertThat(gateway.call("POST", "/v1/candidates", ROW).statusCode()).isEqualTo(202);

        gateway.hangUp();
        await().atMost(Duration.ofMinutes(1)).until(() -> gateway.log().lines().count() > lines);
        assertThat(gateway.log().lines().count() - lines).isLessThanOrEqualTo(uploads);
        assertThat(gateway.log()).doesNotContain("\tat ");
    }

    @Test
    @Order(LAST)
    void aHugeOrDeepBodyIsRefusedOnEveryRoute() throws Exception {
        for (String route : List.of("POST /v1/withdrawals", "PUT /v1/targets/huge", "PUT /v1/targets/huge?budget=5")) {
            for (String list : List.of("{},".repeat(20 << 20), "{},".repeat(5 << 20), "[".repeat(1 << 20))) {
                int space = route.indexOf(' ');
                HttpResponse<String> answer = gateway.call(
                        route.substring(0, space), route.substring(space + 1), "{\"ids\":[" + list + "{}]}");
                assertThat(answer.statusCode()).as(route + answer.body()).isIn(400, 413);
            }
        }
    }

    @Test
    @Order(LAST)
    void rowsThatSwellWhenParsedAreNotAllHeldAtOnce() throws Exception {
        String turns = "[\"\u0416\",\"b\"],".repeat(2000);
        // With no id, most of the time would go on hashing the turns to make one.
        String row = "{\"id\":1,\"instruction\":\"a\",\"output\":\"b\",\"history\":[" + turns + "[\"a\",\"b\"]]}\n";

        HttpResponse<String> answer = gateway.call("POST", "/v1/candidates", row.repeat(1500) + "{}\n".repeat(100_000));

        assertThat(answer.statusCode()).as(answer.body()).isEqualTo(413);
    }
}
