package dev.sluice.app.options;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.sluice.ingest.io.Subset;
import dev.sluice.scorer.hub.HubDataset;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.nio.file.Files;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the {@code configs} of a data set's card, as the datasets library does. */
record DatasetCard(String address, HubDataset dataset, List<String> files, Progress progress) {
    private static final String README = "README.md";
    private static final String STANDALONE = ".huggingface.yaml";
    private static final Pattern FRONT_MATTER = Pattern.compile("(?s)\\A\\s*---\\R(.*?)\\R---[ \\t]*(\\R|\\z)");

    /** None if it has no card, or the card declares none. */
    List<Subset> subsets() {
        JsonNode standalone = metadata(STANDALONE);
        return (standalone.has("configs") ? standalone : metadata(README))
                .path("configs")
                .valueStream()
                .filter(config -> config.has("config_name"))
                .map(DatasetCard::subset)
                .toList();
    }

    private JsonNode metadata(String file) {
        if (!files.contains(file)) {
            return Json.object();
        }
        if (!dataset.canFetch(file)) {
            progress.remark(
                    "The cache lacks the card of " + address + ", so its files are chosen by their paths alone.");
            return Json.object();
        }
        try {
            String text = new String(Files.readAllBytes(dataset.fetch(file)), UTF_8);
            Matcher front = FRONT_MATTER.matcher(text);
            return new YAMLMapper().readTree(file.equals(STANDALONE) ? text : front.find() ? front.group(1) : "");
        } catch (IOException e) {
            throw new InputException(
                    address + "/" + file + " does not start with valid YAML. Name the data set's files with a glob.",
                    e);
        }
    }

    private static Subset subset(JsonNode config) {
        String name = config.path("config_name").asText();
        JsonNode given = config.path("data_files");
        Map<String, List<String>> splits = new LinkedHashMap<>();
        if (given.path(0).isObject()) {
            given.forEach(split -> splits.put(split.path("split").asText(), globs(split.path("path"))));
        } else if (!globs(given).isEmpty()) {
            splits.put("train", globs(given));
        }
        return new Subset(
                name,
                name.equals("default") || config.path("default").asBoolean(),
                config.path("data_dir").asText(""),
                splits);
    }

    private static List<String> globs(JsonNode oneOrMore) {
        return oneOrMore.isTextual()
                ? List.of(oneOrMore.asText())
                : oneOrMore.valueStream().map(JsonNode::asText).toList();
    }
}
