package dev.sluice.app.client;

import com.google.common.collect.Lists;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.NamedFile;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.state.InputException;
import dev.sluice.state.Part;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Option;

/** Reads a target's files as its parts. */
final class PartOptions {
    @Option(names = "--weight", paramLabel = "PART=W", description = "How much a part counts. Default: 1.")
    private Map<String, Double> weights = new HashMap<>();

    List<Part> read(List<String> files, ReadSettings how, Console console) {
        List<NamedFile> named = files.stream().map(NamedFile::parse).toList();
        List<Part> parts = new ArrayList<>();
        if (named.stream().anyMatch(file -> file.given().isPresent())) {
            NamedFile.readAll(files, "parts", how, console)
                    .forEach((part, examples) -> parts.add(new Part(part, weights.getOrDefault(part, 1.0), examples)));
        } else if (!named.isEmpty()) {
            parts.addAll(Part.only(ExampleFiles.all(Lists.transform(named, NamedFile::file), how, console::remark)));
        }
        if (!Lists.transform(parts, Part::name).containsAll(weights.keySet())) {
            throw new InputException(
                    "--weight names a part that is not given. Add PART=FILE for each of " + weights.keySet() + ".");
        }
        return parts;
    }
}
