package dev.sluice.scorer.hub;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpExchange;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class HubDatasetTest extends StandInHub {
    private static final String SHARD = "data/train 1#.jsonl";

    private volatile String head = COMMIT;

    private void hub(HttpExchange exchange) throws IOException {
        String uri = exchange.getRequestURI().toString();
        if (uri.startsWith("/api/datasets/org/rows/revision/")) {
            answer(exchange, 200, "{\"sha\": \"" + head + "\"}");
        } else if (uri.endsWith("cursor=2")) {
            answer(exchange, 200, "[{\"type\": \"file\", \"path\": \"README.md\", \"size\": 1, \"oid\": \"c\"}]");
        } else if (uri.startsWith("/api/datasets/org/rows/tree/" + head + "?recursive=true")) {
            String host = exchange.getRequestHeaders().getFirst("Host");
            exchange.getResponseHeaders().add("Link", "<http://" + host + uri + "&cursor=2>; rel=\"next\"");
            answer(exchange, 200, """
                    [{"type": "directory", "path": "data"},
                     {"type": "file", "path": "%s", "size": 40, "oid": "b", "lfs": {"oid": "d", "size": 40}}]""".formatted(SHARD));
        } else if (uri.equals("/datasets/org/rows/resolve/" + head + "/data/train%201%23.jsonl")) {
            answer(exchange, 200, head);
        } else {
            answer(exchange, 404, "");
        }
    }

    private static HubDataset open(Map<String, String> environment) {
        return new HubDataset("org/rows", null, environment, Progress.SILENT);
    }

    private HubDataset offline() {
        return open(Map.of("HF_HOME", home.toString(), "HF_HUB_OFFLINE", "1"));
    }

    @Test
    void listsEveryPageAndFetchesIntoTheSharedCache() throws IOException {
        HubDataset rows =
                new HubDataset("org/rows", "refs/convert/parquet", environment(serve(this::hub)), Progress.SILENT);

        assertThat(rows.files()).containsExactly("README.md", SHARD);
        assertThat(rows.fetch(SHARD))
                .hasContent(COMMIT)
                .isEqualTo(home.resolve("hub/datasets--org--rows/snapshots/" + COMMIT + "/" + SHARD));
        assertThat(paths()).startsWith("/api/datasets/org/rows/revision/refs%2Fconvert%2Fparquet");
        assertThat(requests).hasSize(4).allMatch(request -> request.contains("Bearer secret"));
    }

    @Test
    void aBranchThatHasMovedIsReadAfresh() throws IOException {
        Map<String, String> environment = environment(serve(this::hub));
        open(environment).fetch(SHARD);
        head = "b".repeat(40);

        assertThat(open(environment).fetch(SHARD)).hasContent(head);
        assertThat(new HubDataset("org/rows", COMMIT, environment, Progress.SILENT).fetch(SHARD))
                .hasContent(COMMIT);
    }

    @Test
    void offlineAFileThatWasNeverFetchedIsListedAndMissed() throws IOException {
        assertThatThrownBy(() -> offline().files()).hasMessageContaining("HF_HUB_OFFLINE");
        HubDataset online = open(environment(serve(this::hub)));
        online.files();
        online.fetch(SHARD);

        assertThat(offline().files()).containsExactly("README.md", SHARD);
        assertThat(offline().fetch(SHARD)).hasContent(COMMIT);
        assertThatThrownBy(() -> offline().fetch("README.md")).hasMessageContaining("the cache lacks README.md");

        Files.delete(home.resolve("hub/datasets--org--rows/trees/" + COMMIT + ".json"));
        assertThat(offline().files()).containsExactly(SHARD);
    }

    @Test
    @Tag("slow")
    void aHubThatIsDownLeavesTheCommitThatWasSeenLast() throws IOException {
        open(environment(serve(this::hub))).fetch(SHARD);

        assertThat(open(environment(serve(exchange -> answer(exchange, 503, ""))))
                        .fetch(SHARD))
                .hasContent(COMMIT);
    }

    @Test
    void whatIsNotThereIsNamed() throws IOException {
        Map<String, String> environment = environment(serve(this::hub));

        assertThatThrownBy(() -> open(environment).fetch("test.csv")).hasMessageContaining("has no file test.csv");
        assertThatThrownBy(() -> open(environment).fetch("../x")).hasMessageContaining("not a path inside");
        assertThatThrownBy(() -> new HubDataset("org/other", null, environment, Progress.SILENT).files())
                .hasMessageContaining("no data set org/other");
    }
}
