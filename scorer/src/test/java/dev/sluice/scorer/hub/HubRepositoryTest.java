package dev.sluice.scorer.hub;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpExchange;
import dev.sluice.state.Fixtures;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("slow")
class HubRepositoryTest extends StandInHub {
    @Test
    void resumesFromAServerThatNamesNoCommit() throws IOException {
        ModelFiles files = open(serve(exchange -> {
            if (exchange.getRequestHeaders().containsKey("Range")) {
                answer(exchange, 206, "56789");
            } else if (exchange.getRequestMethod().equals("GET")) {
                dropAfterHalf(exchange);
            } else {
                answer(exchange, 200, "");
            }
        }));

        assertThat(files.require("config.json")).hasContent("0123456789").startsWith(home);
        assertThat(requests).last().asString().endsWith("bytes=5-");
    }

    @Test
    void theTokenGoesToTheEndpointAndNotThroughARedirect() throws IOException {
        String storage = serve(exchange -> answer(exchange, 200, "weights"));
        ModelFiles files = open(serve(exchange -> {
            exchange.getResponseHeaders().add("X-Repo-Commit", COMMIT);
            exchange.getResponseHeaders().add("Location", storage + "/blob");
            answer(exchange, 302, "");
        }));

        assertThat(files.require("model.safetensors"))
                .hasContent("weights")
                .hasParent(home.resolve("hub/models--org--name/snapshots/" + COMMIT));
        assertThat(requests)
                .endsWith("/org/name/resolve/" + COMMIT + "/model.safetensors Bearer secret null", "/blob null null");
        assertThat(heads).last().isEqualTo("/blob null null");
    }

    @Test
    void anExistingCacheNeedsNoRequest() throws IOException {
        Path repository = home.resolve("hub/models--org--name");
        Files.writeString(Files.createDirectories(repository.resolve("refs")).resolve("main"), COMMIT);
        Files.writeString(
                Files.createDirectories(repository.resolve("snapshots/" + COMMIT))
                        .resolve("config.json"),
                "{}");

        assertThat(open(serve(exchange -> answer(exchange, 500, ""))).require("config.json"))
                .hasContent("{}");
        assertThat(requests).isEmpty();
        assertThat(heads).isEmpty();
    }

    @Test
    void aModelThatIsNotCachedSaysWhyItIsNotFetched() {
        ModelFiles files = ModelFiles.of(
                "org/name", null, Map.of("HF_HOME", home.toString(), "HF_HUB_OFFLINE", "1"), Progress.SILENT);

        assertThatThrownBy(() -> files.require("config.json")).hasMessageContaining("Unset HF_HUB_OFFLINE");
    }

    @Test
    void aGatedModelSaysWhatToDo() throws IOException {
        ModelFiles files = open(serve(exchange -> answer(exchange, 403, "")));
        assertThatThrownBy(() -> files.require("config.json"))
                .isInstanceOf(InputException.class)
                .hasMessageContaining("HF_TOKEN");
    }

    @Test
    void aSignInPageIsNotKept() throws IOException {
        ModelFiles files = open(serve(exchange -> {
            exchange.getResponseHeaders().add("Content-Type", "text/html; charset=utf-8");
            answer(exchange, 200, "<html>Sign in</html>");
        }));

        assertThatThrownBy(() -> files.require("config.json")).hasMessageContaining("a web page");
        assertThat(files.isOnDisk("config.json")).isFalse();
    }

    @ParameterizedTest
    @CsvSource({"HF_TOKEN, 'hunter2\nhf_new'", "HF_ENDPOINT, http://me:hunter2@HOST"})
    void noErrorShowsASecret(String variable, String value) throws IOException {
        String endpoint = serve(exchange -> answer(exchange, 401, ""));
        Map<String, String> environment = new HashMap<>(environment(endpoint));
        environment.put(variable, value.replace("HOST", endpoint.substring("http://".length())));

        assertThatThrownBy(() -> ModelFiles.of("org/name", null, environment, Progress.SILENT)
                        .require("config.json"))
                .hasMessageContaining("HF_TOKEN")
                .hasMessageNotContaining("hunter2");
    }

    @Test
    void anEmptyAnswerIsNotKeptAndALimitIsWaitedOut() throws IOException {
        Iterator<Integer> statuses = List.of(200, 429, 200).iterator();
        List<Object> remarks = new ArrayList<>();
        String endpoint = serve(exchange -> {
            exchange.getResponseHeaders().add("RateLimit", "\"resolvers\";r=0;t=1");
            int status = isHead(exchange) ? 200 : statuses.next();
            answer(exchange, status, statuses.hasNext() ? "" : "{}");
        });
        Progress progress = Fixtures.remarksTo(remarks);

        assertThat(ModelFiles.of(
                                "org/name", null, Map.of("HF_HOME", home.toString(), "HF_ENDPOINT", endpoint), progress)
                        .require("config.json"))
                .hasContent("{}");
        assertThat(remarks).containsExactly("127.0.0.1 limits requests. Waiting 1 s.");
    }

    @Test
    void aModelThatTheTokenMayNotSeeIsNotTakenForAMissingFile() throws IOException {
        ModelFiles files = open(serve(exchange -> {
            exchange.getResponseHeaders().add("X-Error-Code", "RepoNotFound");
            answer(exchange, 404, "");
        }));

        assertThatThrownBy(() -> files.find("config.json")).hasMessageContaining("private, gated or misspelt");
    }

    @Test
    void theProxyAndThePathsAreThoseThatPythonWouldUse() throws IOException {
        String hub = serve(exchange -> answer(exchange, 200, "direct"));
        Files.writeString(home.resolve("key"), "stored\n");
        Map<String, String> environment = new HashMap<>(Map.of(
                "HOME", home.toString(), "HF_HUB_CACHE", "~/models", "HF_TOKEN_PATH", "~/key", "HF_ENDPOINT", hub));
        environment.put("HTTP_PROXY", serve(exchange -> answer(exchange, 200, "by proxy")));

        assertThat(ModelFiles.of("org/a", null, environment, Progress.SILENT).require("config.json"))
                .hasContent("by proxy")
                .startsWith(home.resolve("models"));
        assertThat(requests).last().asString().contains("Bearer stored");

        environment.put("no_proxy", "localhost, 127.0.0.1");
        assertThat(ModelFiles.of("org/b", null, environment, Progress.SILENT).require("config.json"))
                .hasContent("direct");
    }

    @Test
    void aRevisionIsResolvedOnceAndACommitNeverIs() throws IOException {
        Map<String, String> environment = environment(serve(exchange -> {
            exchange.getResponseHeaders().add("X-Repo-Commit", COMMIT);
            answer(exchange, 200, exchange.getRequestMethod().equals("GET") ? "{}" : "");
        }));
        ModelFiles branch = ModelFiles.of("org/name", "refs/pr/3", environment, Progress.SILENT);
        branch.require("config.json");
        ModelFiles.of("org/name", "refs/pr/3", environment, Progress.SILENT).require("config.json");
        ModelFiles.of("org/name", COMMIT, environment, Progress.SILENT).require("tokenizer.json");

        assertThat(branch.commit()).contains(COMMIT);
        assertThat(home.resolve("hub/models--org--name/refs/refs/pr/3")).hasContent(COMMIT);
        assertThat(heads)
                .filteredOn(head -> !head.contains(COMMIT))
                .singleElement()
                .asString()
                .contains("/refs%2Fpr%2F3/");
        assertThat(paths())
                .containsExactly(
                        "/org/name/resolve/" + COMMIT + "/config.json",
                        "/org/name/resolve/" + COMMIT + "/tokenizer.json");
    }

    @Test
    void aRevisionThatCannotBeMeantIsRefused() throws IOException {
        Map<String, String> environment = environment(serve(exchange -> {
            exchange.getResponseHeaders().add("X-Error-Code", "RevisionNotFound");
            answer(exchange, 404, "");
        }));

        assertThatThrownBy(() -> ModelFiles.of("org/name", "v9", environment, Progress.SILENT)
                        .find("config.json"))
                .hasMessageContainingAll("/v9/", "a revision that does not exist");
        assertThatThrownBy(() -> ModelFiles.of("org/name", "../x", environment, Progress.SILENT))
                .hasMessageContaining("is not a revision");
        assertThatThrownBy(() -> ModelFiles.of(home.toString(), "v1", environment, Progress.SILENT))
                .hasMessageContaining("Leave out --revision");
    }

    @Test
    void askingWhetherAFileIsThereDownloadsNothing() throws IOException {
        String endpoint = serve(exchange ->
                answer(exchange, exchange.getRequestURI().getPath().endsWith(".safetensors") ? 200 : 404, ""));
        ModelFiles files = ModelFiles.of("org/name", "v2", environment(endpoint), Progress.SILENT);

        assertThat(files.has("model.safetensors")).isTrue();
        assertThat(files.isOnDisk("model.safetensors")).isFalse();
        assertThat(files.has("config.json")).isFalse();
        assertThatThrownBy(() -> files.require("config.json")).hasMessageContainingAll("at v2", "--revision");
    }

    // The hashes of "weights" are its SHA-256, and its SHA-1 as a Git blob.
    @ParameterizedTest
    @CsvSource({
        "X-Linked-Etag, 9a129038d9a00aed0cf6a7ea059ca50a813449061ab87848cf1a13eafdf33b2c",
        "ETag, 3ab313fff6f41bb35969cd359e9ddfb8033b3ac2"
    })
    void aFileThatFailsItsChecksumIsFetchedOnceMoreAndNeverKept(String header, String hash) throws IOException {
        Iterator<String> bodies =
                List.of("weighty", "weighty", "wights", "weights").iterator();
        String endpoint = serve(exchange -> {
            exchange.getResponseHeaders().add("X-Repo-Commit", COMMIT);
            exchange.getResponseHeaders().add(header, '"' + hash + '"');
            answer(exchange, 200, exchange.getRequestMethod().equals("GET") ? bodies.next() : "");
        });

        assertThatThrownBy(() -> open(endpoint).find("model.safetensors"))
                .isInstanceOf(InputException.class)
                .hasMessageContainingAll("model.safetensors", hash);
        assertThat(open(endpoint).downloadedWeightBytes()).isZero();
        assertThat(open(endpoint).require("model.safetensors")).hasContent("weights");
    }

    @Test
    void aChecksumThatComesOnlyWithHeadIsCheckedToo() throws IOException {
        ModelFiles files = open(serve(exchange -> {
            if (isHead(exchange)) {
                exchange.getResponseHeaders().add("X-Repo-Commit", COMMIT);
                exchange.getResponseHeaders().add("ETag", '"' + "b".repeat(64) + '"');
            }
            answer(exchange, 200, "weights");
        }));

        assertThatThrownBy(() -> files.find("model.safetensors")).hasMessageContaining("does not match the checksum");
    }

    @Test
    void aStorageHostsTagIsNotTakenForAChecksum() throws IOException {
        ModelFiles files = open(serve(exchange -> {
            exchange.getResponseHeaders().add("ETag", '"' + "b".repeat(64) + '"');
            answer(exchange, 200, "weights");
        }));

        assertThat(files.require("model.safetensors")).hasContent("weights");
    }

    @ParameterizedTest
    @CsvSource({"v1, true, 0123456789", "v2, true, abcdefghij", "v2, false, abcdefghij"})
    void aLaterRunResumesOnlyAnUnchangedFile(String tag, boolean heedsIfRange, String content) throws IOException {
        ModelFiles first = open(serve(exchange -> {
            exchange.getResponseHeaders().add("X-Repo-Commit", COMMIT);
            exchange.getResponseHeaders().add("ETag", "\"v1\"");
            if (exchange.getRequestMethod().equals("HEAD")
                    || exchange.getRequestHeaders().containsKey("Range")) {
                answer(exchange, 403, "");
            } else {
                dropAfterHalf(exchange);
            }
        }));
        assertThatThrownBy(() -> first.find("model.safetensors")).isInstanceOf(InputException.class);

        List<String> conditions = new CopyOnWriteArrayList<>();
        ModelFiles second = open(serve(exchange -> {
            String condition = exchange.getRequestHeaders().getFirst("If-Range");
            if (!isHead(exchange)) {
                conditions.add(String.valueOf(condition));
            }
            exchange.getResponseHeaders().add("ETag", '"' + tag + '"');
            boolean part = condition != null && (!heedsIfRange || condition.contains(tag));
            answer(exchange, part ? 206 : 200, content.substring(part ? 5 : 0));
        }));

        assertThat(second.downloadedWeightBytes()).isEqualTo(5);
        assertThat(second.require("model.safetensors")).hasContent(content);
        assertThat(conditions).startsWith("\"v1\"");
        assertThat(second.downloadedWeightBytes()).isEqualTo(10);
    }

    private static void dropAfterHalf(HttpExchange exchange) throws IOException {
        exchange.sendResponseHeaders(200, 10);
        exchange.getResponseBody().write("01234".getBytes(UTF_8));
        exchange.getResponseBody().flush();
        throw new IOException("the connection drops");
    }

    private ModelFiles open(String endpoint) {
        return ModelFiles.of("org/name", null, environment(endpoint), Progress.SILENT);
    }
}
