package dev.sluice.app;

import dev.sluice.scorer.hub.Safetensors;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A folder with a small pool and a target, and quick calls on them. */
record SelectScene(Path folder) {
    static final List<Example> ROWS = Fixtures.examples(60);

    static SelectScene in(Path folder) throws IOException {
        SelectScene scene = new SelectScene(folder);
        Files.createDirectory(folder.resolve("in"));
        Fixtures.write(scene.pool(), ROWS.subList(0, 24));
        Fixtures.write(scene.target(), ROWS.subList(59, 60));
        return scene;
    }

    Path pool() {
        return folder.resolve("in/pool.jsonl");
    }

    Path target() {
        return folder.resolve("t.jsonl");
    }

    Path out() {
        return folder.resolve("out");
    }

    /** The common options come as variables, so that a call may give others. */
    Run run(Object... words) {
        return Run.with(
                Map.of(
                        "SLUICE_MODEL", Fixtures.TINY_MODEL.toString(),
                        "SLUICE_PROJECTION", "2",
                        "SLUICE_WARMUP", "0",
                        "SLUICE_PRECISION", "fp32",
                        "SLUICE_TOKEN", "a-secret",
                        "SLUICE_OUT", out().toString()),
                words);
    }

    Run select(Object pool, Object... options) {
        return run(Stream.concat(
                        Stream.of("select", pool, "--target", target(), "--budget", 4, "--json"), Stream.of(options))
                .toArray());
    }

    Path copyOfModel() throws IOException {
        Path model = Files.createDirectory(folder.resolve("model"));
        try (Stream<Path> files = Files.list(Fixtures.TINY_MODEL)) {
            for (Path file : files.toList()) {
                Files.copy(file, model.resolve(file.getFileName()));
            }
        }
        return model;
    }

    /** Zeroes the embeddings, but for the 4 KB at their start and at their middle. */
    static void editEmbeddings(Path model) throws IOException {
        Safetensors.Entry table =
                Safetensors.index(model.resolve("model.safetensors")).get("transformer.wte.weight");
        try (RandomAccessFile file = new RandomAccessFile(table.file().toFile(), "rw")) {
            for (long half : List.of(0L, table.length() / 2)) {
                file.seek(table.offset() + half + 4096);
                file.write(new byte[(int) table.length() / 2 - 4096]);
            }
        }
    }

    static List<String> ids(Path jsonLines) throws IOException {
        return Files.readAllLines(jsonLines).stream()
                .map(line -> Json.parse(line).get("id").asText())
                .toList();
    }
}
