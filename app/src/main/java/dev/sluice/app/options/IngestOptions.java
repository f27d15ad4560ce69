package dev.sluice.app.options;

import dev.sluice.app.cli.Console;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.IngestSettings;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.state.Example;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Option;

/** The options that say which candidates to keep out. */
public final class IngestOptions {
    @Option(names = "--near-duplicates", description = "Also reject a row that nearly repeats an earlier one.")
    private boolean nearDuplicates;

    @Option(
            names = "--exclude",
            paramLabel = "FILE",
            description = "A test set: reject candidates that copy one of its questions. May be repeated.")
    private List<Path> exclude = new ArrayList<>();

    @Option(
            names = "--allow-target-copies",
            description = "Let a target admit candidates that copy one of its own examples.")
    private boolean allowTargetCopies;

    /** Reads the files to exclude. */
    public IngestSettings settings(ReadSettings reading, Console console) {
        List<Example> questions = new ArrayList<>();
        exclude.forEach(file -> questions.addAll(ExampleFiles.questions(file, reading, console::remark)));
        return new IngestSettings(nearDuplicates, questions);
    }

    public boolean allowsTargetCopies() {
        return allowTargetCopies;
    }
}
