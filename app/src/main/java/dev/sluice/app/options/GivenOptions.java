package dev.sluice.app.options;

import com.google.common.collect.Maps;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.RejectionSummary;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.state.Example;
import dev.sluice.state.Part;
import dev.sluice.state.influence.GivenRows;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Option;

/** The options that say which rows will be trained on anyway. */
public final class GivenOptions {
    @Option(
            names = "--given",
            paramLabel = "FILE",
            description = "Rows that you will train on anyway, which the selection adds to. May be repeated.")
    private List<Path> files = new ArrayList<>();

    @Option(names = "--given-target", description = "You will train on the target's own rows too.")
    private boolean target;

    /** The rows of each file, as a list on disk. Fails if any one file has no usable row. */
    public List<List<Example>> read(ReadSettings reading, Console console) {
        RejectionSummary rejections = new RejectionSummary();
        List<List<Example>> rows = files.stream()
                .map(file -> ExampleFiles.allOnDisk(List.of(file), reading, rejections))
                .toList();
        rejections.showExamples(console);
        return rows;
    }

    /** What each of these targets is given, once the files have been {@link #read}. */
    Map<String, GivenRows> byTarget(Map<String, List<Part>> targets, List<List<Example>> rows) {
        GivenRows inFiles = GivenRows.of(rows);
        return Map.copyOf(
                Maps.transformValues(targets, parts -> target ? inFiles.plus(Part.examplesOf(parts)) : inFiles));
    }

    public boolean includesTarget() {
        return target;
    }
}
