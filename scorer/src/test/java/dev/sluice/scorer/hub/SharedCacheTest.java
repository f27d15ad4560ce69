package dev.sluice.scorer.hub;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.hash.Hashing;
import com.sun.net.httpserver.HttpExchange;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What Sluice leaves in the cache and takes from it, where huggingface_hub must agree. */
class SharedCacheTest extends StandInHub {
    private static final String FILE = "data/shard.bin";
    private static final String CONTENT = "0123456789";
    private static final String HASH =
            Hashing.sha256().hashString(CONTENT, UTF_8).toString();
    private static final String LATER = "b".repeat(40);

    private Path cached(String path) {
        return home.resolve("hub/models--org--name/" + path);
    }

    private void put(String path, String content) throws IOException {
        Snapshot.write(cached(path), content);
    }

    private ModelFiles open(String endpoint, String commit) {
        return ModelFiles.of("org/name", commit, environment(endpoint), Progress.SILENT);
    }

    private static void announce(HttpExchange exchange) {
        exchange.getResponseHeaders().add("X-Repo-Commit", COMMIT);
        exchange.getResponseHeaders().add("X-Linked-Etag", '"' + HASH + '"');
    }

    private static void serveFile(HttpExchange exchange) throws IOException {
        announce(exchange);
        answer(exchange, 200, CONTENT);
    }

    private String redirectingTo(String storage) throws IOException {
        return serve(exchange -> {
            announce(exchange);
            exchange.getResponseHeaders().add("Location", storage + "/blob?signature=private");
            answer(exchange, 302, "");
        });
    }

    @Test
    void theHubsOwnWordThatAFileIsMissingIsKeptAndBelieved() throws IOException {
        String hub = serve(exchange -> {
            exchange.getResponseHeaders().add("X-Repo-Commit", COMMIT);
            exchange.getResponseHeaders().add("X-Error-Code", "EntryNotFound");
            answer(exchange, 404, "");
        });

        assertThat(open(hub, COMMIT).find(FILE)).isEmpty();

        assertThat(cached(".no_exist/" + COMMIT + "/" + FILE)).isEmptyFile();
        assertThat(open(serve(SharedCacheTest::serveFile), COMMIT).find(FILE)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"X-Nothing", "X-Error-Code"})
    void aMirrors404IsNotSharedAndIsAskedAboutAgain(String header) throws IOException {
        put("snapshots/" + COMMIT + "/config.json", "{}");
        String mirror = serve(exchange -> {
            exchange.getResponseHeaders().add(header, "EntryNotFound");
            answer(exchange, 404, "");
        });

        assertThat(open(mirror, COMMIT).find(FILE)).isEmpty();

        assertThat(cached(".no_exist")).doesNotExist();
        assertThat(open(serve(exchange -> answer(exchange, 503, "")), COMMIT).find(FILE))
                .as("while the mirror is down")
                .isEmpty();
        assertThat(open(serve(SharedCacheTest::serveFile), COMMIT).require(FILE))
                .hasContent(CONTENT);
    }

    @Tag("slow")
    @ParameterizedTest
    @ValueSource(ints = {403, 404})
    void aStorageHostThatRefusesIsNamedAndTheFileIsNotTakenForMissing(int status) throws IOException {
        put("snapshots/" + COMMIT + "/config.json", "{}");
        String storage = serve(exchange -> answer(exchange, status, ""));

        assertThatThrownBy(() -> open(redirectingTo(storage), COMMIT).find(FILE))
                .hasMessageContainingAll(storage.substring("http://".length()), "answered " + status)
                .hasMessageNotContainingAny("gated", "signature");
        assertThat(cached(".no_exist")).doesNotExist();
    }

    @Test
    void anAbsenceThatAnEarlierReleaseNotedIsTakenBack() throws IOException {
        put("blobs/sluice.lock", "");
        put("snapshots/" + COMMIT + "/config.json", "{}");
        put(".no_exist/" + COMMIT + "/" + FILE, "");
        put(".no_exist/" + COMMIT + "/other.json", "");

        assertThat(open(serve(SharedCacheTest::serveFile), COMMIT).require(FILE))
                .hasContent(CONTENT);

        assertThat(cached(".no_exist/" + COMMIT + "/" + FILE)).doesNotExist();
        assertThat(cached(".no_exist/" + COMMIT + "/other.json")).doesNotExist();
        assertThat(open(serve(exchange -> answer(exchange, 503, "")), COMMIT).find("other.json"))
                .isEmpty();
    }

    @Test
    void aFileIsKeptByItsHashAndALaterCommitSharesIt() throws IOException {
        String hub = redirectingTo(serve(exchange -> answer(exchange, 200, CONTENT)));

        Path first = open(hub, COMMIT).require(FILE);
        requests.clear();
        Path second = open(hub, LATER).require(FILE);

        assertThat(requests).isEmpty();
        assertThat(second).hasContent(CONTENT).startsWithRaw(cached("snapshots/" + LATER));
        assertThat(Files.readSymbolicLink(first)).hasToString("../../../blobs/" + HASH);
    }

    @Test
    void aFileThatAnEarlierReleaseKeptByCommitIsReusedOnlyIfItIsTheSame() throws IOException {
        String hub = serve(SharedCacheTest::serveFile);
        put("snapshots/" + "0".repeat(40) + "/" + FILE, "another");
        put("snapshots/" + COMMIT + "/" + FILE, CONTENT);

        assertThat(open(hub, LATER).require(FILE)).hasContent(CONTENT);

        assertThat(requests).isEmpty();
        assertThat(open(hub, COMMIT).require(FILE)).hasContent(CONTENT);
    }

    @Test
    void aCacheThatCannotBeWrittenStillLearnsThatAFileIsMissing() throws IOException {
        // A file in the place of Sluice's folder stops root too.
        put(".sluice", "");

        assertThat(open(serve(exchange -> answer(exchange, 404, "")), COMMIT).find("chat_template.jinja"))
                .isEmpty();
    }

    @Test
    void aLinkWhoseBlobWasDeletedIsMended() throws IOException {
        String hub = serve(SharedCacheTest::serveFile);
        open(hub, COMMIT).require(FILE);
        Files.delete(cached("blobs/" + HASH));

        assertThat(open(hub, COMMIT).require(FILE)).hasContent(CONTENT);
    }

    /** Sends two more bytes, and drops the connection unless they are the last. */
    private static void sendALittle(HttpExchange exchange, boolean heedsRange) throws IOException {
        announce(exchange);
        if (isHead(exchange)) {
            answer(exchange, 200, "");
            return;
        }
        String range = heedsRange ? exchange.getRequestHeaders().getFirst("Range") : null;
        int from = range == null ? 0 : Integer.parseInt(range.replaceAll("\\D", ""));
        exchange.sendResponseHeaders(from == 0 ? 200 : 206, CONTENT.length() - from);
        exchange.getResponseBody().write(CONTENT.getBytes(UTF_8), from, 2);
        exchange.getResponseBody().flush();
        if (from + 2 < CONTENT.length()) {
            throw new IOException("the connection drops");
        }
        exchange.close();
    }

    @Test
    @Tag("slow")
    void aDownloadGoesOnForAsLongAsItAdvances() throws IOException {
        assertThat(open(serve(exchange -> sendALittle(exchange, true)), COMMIT).require(FILE))
                .hasContent(CONTENT);
    }

    @Test
    @Tag("slow")
    void aDownloadThatStartsOverAtEveryTryEnds() throws IOException {
        ModelFiles files = open(serve(exchange -> sendALittle(exchange, false)), COMMIT);

        assertThatThrownBy(() -> files.find(FILE)).hasMessageContaining("cannot download");
    }
}
