package dev.sluice.app.select;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import dev.sluice.app.batch.PoolScores;
import dev.sluice.app.batch.ReferenceChoice;
import dev.sluice.app.batch.Selection;
import dev.sluice.app.cli.Draft;
import dev.sluice.app.cli.OutputFolder;
import dev.sluice.ingest.RowWriter;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** The files that {@code select} writes. Each {@link #write} replaces the folder's run with a whole new one. */
record SelectOutput(OutputFolder folder, RowWriter writer) {
    private static final String COMMAND = "select";
    private static final String RUN = "run.json";
    private static final String SCORES = "scores.parquet";
    private static final String REJECTED = "rejected.jsonl";
    private static final String ADMISSIONS = "admissions.jsonl";
    private static final String REPORT = "report.html";
    private static final String CONTAMINATED = "contaminated.jsonl";
    private static final String FLAWED = "flawed.jsonl";

    /** Fails if a run for these targets may not be written. */
    void claim(Collection<String> targets) {
        List<String> names = new ArrayList<>(List.of(RUN, SCORES, REJECTED));
        targets.forEach(target -> Stream.of(selected(), ADMISSIONS, REPORT, CONTAMINATED, FLAWED)
                .forEach(name -> names.add(target + "/" + name)));
        folder.claim(COMMAND, names);
    }

    void write(
            JsonNode run,
            ReferenceChoice reference,
            List<Rejection> rejections,
            PoolScores scores,
            List<Selection> selections,
            Function<Selection, String> report,
            Progress progress) {
        // Again, since the folder may have changed while the pool was scored.
        List<String> targets = Lists.transform(selections, one -> one.target().name());
        claim(targets);
        try (Draft draft = folder.draft(COMMAND)) {
            for (Selection selection : selections) {
                draft.write(name(selection, selected()), file -> writer.write(selection.examples(), file));
                draft.write(
                        name(selection, ADMISSIONS),
                        Lists.transform(
                                selection.admissions(),
                                admission -> admission.toJson().toString()));
                draft.write(name(selection, REPORT), report.apply(selection));
                draft.write(name(selection, CONTAMINATED), selection.leaks().lines());
                draft.write(name(selection, FLAWED), lines(selection.flawed()));
            }
            draft.write(SCORES, scores::write);
            draft.write(REJECTED, lines(rejections));
            draft.write(reference.fileName(), reference::write);
            draft.write(RUN, run.toPrettyString());
            draft.publish().stream()
                    .filter(name -> name.endsWith("/" + ADMISSIONS))
                    .forEach(name -> progress.remark("Removed the earlier run's selection in "
                            + folder.path().resolve(name).getParent() + ", since this run has no such target."));
        }
    }

    Path scores() {
        return folder.path().resolve(SCORES);
    }

    Path rejected() {
        return folder.path().resolve(REJECTED);
    }

    /** A line of the summary for each file of the target that has something in it. */
    List<String> describe(Selection selection) {
        Function<String, Path> file = name -> folder.path().resolve(name(selection, name));
        List<String> lines = new ArrayList<>(List.of("  " + file.apply(selected()), "  " + file.apply(REPORT)));
        if (selection.leaks().size() > 0) {
            lines.add("  Kept out " + selection.leaks().size() + " for copying its examples: "
                    + file.apply(CONTAMINATED));
        }
        if (!selection.flawed().isEmpty()) {
            lines.add("  Kept out " + selection.flawed().size() + " at the quality gate: " + file.apply(FLAWED));
        }
        return lines;
    }

    private String selected() {
        return "selected." + writer.extension();
    }

    private static String name(Selection selection, String file) {
        return selection.target().name() + "/" + file;
    }

    private static List<String> lines(List<Rejection> rejections) {
        return Lists.transform(rejections, rejection -> rejection.toJson().toString());
    }
}
