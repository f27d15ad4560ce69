package dev.sluice.scorer;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.hub.StandInHub;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A model on the hub, of which the cache holds a part. */
class ModelOriginTest extends StandInHub {
    private final List<Object> remarks = new ArrayList<>();

    private Map<String, String> hubWith(Map<String, String> files) throws IOException {
        return new HashMap<>(environment(serve(exchange -> {
            String content = files.get(exchange.getRequestURI().getPath().replaceAll(".*/", ""));
            exchange.getResponseHeaders().add("X-Repo-Commit", COMMIT);
            answer(exchange, content == null ? 404 : 200, content == null ? "" : content);
        })));
    }

    private static ModelFiles files(Map<String, String> environment) {
        return ModelFiles.of("org/name", null, environment, Progress.SILENT);
    }

    private ModelOrigin origin(Map<String, String> environment) {
        return new ModelOrigin("org/name", null, Json.object(), environment, Fixtures.remarksTo(remarks));
    }

    @Test
    void anAdapterBesideTheWeightsIsFoundWhateverTheCacheHolds() throws IOException {
        Map<String, String> environment = hubWith(Map.of(
                "config.json", "{}",
                "model.safetensors", "weights",
                "adapter_config.json", "{\"base_model_name_or_path\": \"org/name\"}",
                "adapter_model.safetensors", "adapter"));
        files(environment).require("model.safetensors");

        assertThat(origin(environment).adapterBesideWeights().orElseThrow().resolve("adapter_model.safetensors"))
                .hasContent("adapter");
    }

    @Test
    void offlineATemplateThatWasNeverAskedForIsNotTakenForNone() throws IOException {
        Map<String, String> online = hubWith(Map.of("config.json", "{}"));
        Map<String, String> offline = new HashMap<>(online);
        offline.put("HF_HUB_OFFLINE", "1");
        files(online).require("config.json");

        origin(offline).noteMissingTemplate();
        assertThat(remarks).singleElement().asString().contains("chat_template.jinja", "HF_HUB_OFFLINE");

        assertThat(files(online).find("chat_template.jinja")).isEmpty();
        origin(offline).noteMissingTemplate();
        assertThat(remarks).hasSize(1);
    }
}
