package dev.sluice.app.cli;

import dev.sluice.ingest.RowWriter;
import dev.sluice.ingest.io.OwnFiles;
import dev.sluice.state.Json;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** A run of {@code select} that has no list of its files, as 0.2.0 wrote it. Its {@code run.json} names the targets. */
final class UnlistedRun {
    private UnlistedRun() {}

    static List<String> files(Path folder, String command) {
        Path run = folder.resolve("run.json");
        if (!command.equals("select") || !OwnFiles.includes(run)) {
            return List.of();
        }
        List<String> names = new ArrayList<>(List.of("run.json", "rejected.jsonl"));
        names.add(Json.read(run).at("/reference/file").asText());
        Json.read(run).path("targets").forEach(target -> {
            String own = target.path("name").asText() + "/";
            Stream.of("admissions.jsonl", "contaminated.jsonl", "flawed.jsonl", "report.html")
                    .forEach(name -> names.add(own + name));
            // A run leaves one format, so any other is the user's later conversion of it.
            RowWriter.EXTENSIONS.stream()
                    .map(extension -> own + "selected." + extension)
                    .filter(name -> folder.resolve(name).toFile().exists())
                    .min(Comparator.comparingLong(
                            name -> folder.resolve(name).toFile().lastModified()))
                    .ifPresent(names::add);
        });
        return names.stream()
                .filter(name -> OwnFiles.includes(folder.resolve(name)))
                .toList();
    }
}
