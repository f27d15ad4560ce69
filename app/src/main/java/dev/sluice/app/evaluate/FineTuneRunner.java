package dev.sluice.app.evaluate;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import com.google.common.hash.Hashing;
import dev.sluice.app.cli.WholeFile;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.FineTuner;
import dev.sluice.scorer.model.PeftFolder;
import dev.sluice.scorer.model.Training;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Fine-tunes and evaluates, starting from the source's model with its adapter, if it has one. Each new adapter and each
 * result is kept under a hash of all that it depends on.
 */
record FineTuneRunner(ModelSource source, Tuning tuning, Path folder, Progress progress) {
    Map<String, JsonNode> untrained(Map<String, TestSet> testSets) {
        return run("the base model", List.of(), 0, testSets);
    }

    /** Each test set's metrics after training on the rows, in an order that the seed decides. */
    Map<String, JsonNode> run(String label, List<Tokens> rows, long seed, Map<String, TestSet> testSets) {
        Training training = tuning.on(source.architecture(), seed);
        ObjectNode recipe = ((ObjectNode) Json.parse(source.recipe())).without(List.of("seed", "projection"));
        Path own = folder.resolve(
                hash(recipe + "/" + source.precision() + "/" + training + "/" + digest(rows, source.encoder())));
        try {
            return run(label, rows, training, testSets, Files.createDirectories(own));
        } catch (IOException e) {
            throw WholeFile.failure(own, e);
        }
    }

    private Map<String, JsonNode> run(
            String label, List<Tokens> rows, Training training, Map<String, TestSet> testSets, Path own)
            throws IOException {
        Map<String, JsonNode> scores = new LinkedHashMap<>();
        Adapter adapter = null;
        for (Map.Entry<String, TestSet> testSet : testSets.entrySet()) {
            String name = "scores-" + hash(testSet.getValue().key()) + ".json";
            if (!Files.exists(own.resolve(name))) {
                adapter = adapter == null ? adapter(label, rows, training, own) : adapter;
                progress.remark("Testing " + label + " on " + testSet.getKey());
                source.model()
                        .merge(source.adapter()
                                .plus(adapter, source.architecture().blocks()));
                String metrics = testSet.getValue().evaluate(source.model()) + "\n";
                WholeFile.write(own.resolve(name), file -> Files.writeString(file, metrics));
            }
            scores.put(testSet.getKey(), Json.read(own.resolve(name)));
        }
        return scores;
    }

    private Adapter adapter(String label, List<Tokens> rows, Training training, Path own) throws IOException {
        if (rows.isEmpty()) {
            return Adapter.NONE;
        }
        PeftFolder kept = new PeftFolder(own);
        if (!kept.isWritten()) {
            source.model().merge(source.adapter());
            Adapter trained = new FineTuner(source.model(), training)
                    .train(
                            byContent(rows),
                            progress.start("Training " + label, (long) rows.size() * training.epochs()));
            kept.write(trained, source.architecture(), source.settings().model(), null);
        }
        return kept.read(source.architecture());
    }

    /** What is kept goes by a {@link #digest}, which has no order, so it must not depend on a file's order either. */
    static List<Tokens> byContent(List<Tokens> rows) {
        return rows.stream()
                .sorted(Comparator.comparing(row -> row.example().contentHash().toString()))
                .toList();
    }

    /** Of the rows' content, of the names and ids that a template may print, and of whether their tokens have been corrected since 0.1.0. */
    static String digest(List<Tokens> rows, Encoder encoder) {
        List<Example> examples = Lists.transform(rows, Tokens::example);
        int version = examples.stream().mapToInt(encoder::version).max().orElse(1);
        String names = byContent(rows).stream()
                .flatMap(row -> row.example().messages().stream())
                .map(turn -> turn.name() + turn.toolCallId())
                .collect(Collectors.joining("/"));
        return Example.digest(examples)
                + (version == 1 ? "" : "/v" + version)
                + (names.matches("/*") ? "" : "/" + hash(names));
    }

    private static String hash(String text) {
        return Hashing.sha256().hashString(text, UTF_8).toString().substring(0, 16);
    }
}
