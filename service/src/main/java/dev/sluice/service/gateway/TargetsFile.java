package dev.sluice.service.gateway;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.state.InputException;
import dev.sluice.state.Rejection;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Targets declared in YAML: each name holds the body of a PUT, whose examples and given rows may be a file's path instead. */
public final class TargetsFile {
    private TargetsFile() {}

    public static Map<String, TargetRequest> read(Path file, ReadSettings reading, Consumer<Rejection> rejections) {
        Map<String, TargetRequest> targets = new LinkedHashMap<>();
        parse(file).forEachEntry((name, target) -> {
            try {
                TargetRequest request = TargetRequest.of(
                        target,
                        path -> ExampleFiles.allOnDisk(List.of(file.resolveSibling(path)), reading, rejections));
                var unused = request.create(name, 0); // Fails now, before anything has started.
                targets.put(name, request);
            } catch (InputException e) {
                throw new InputException(file + ", target " + name + ": " + e.getMessage(), e);
            }
        });
        return targets;
    }

    private static JsonNode parse(Path file) {
        try {
            JsonNode root = YAMLMapper.builder()
                    .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
                    .build()
                    .readTree(file.toFile());
            if (!root.isObject()) {
                throw new InputException(
                        file + " must map each name to its target, as in 'math: {examples: math.jsonl, budget: 500}'.");
            }
            return root;
        } catch (JsonProcessingException e) {
            throw new InputException(
                    file + " is not valid YAML: " + e.getOriginalMessage().replaceAll("\\s+", " "), e);
        } catch (IOException e) {
            throw new InputException("cannot read " + e.getMessage(), e);
        }
    }
}
