package dev.sluice.app.prune;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import com.google.common.collect.Lists;
import dev.sluice.app.batch.ReferenceChoice;
import dev.sluice.app.cli.Draft;
import dev.sluice.app.cli.OutputFolder;
import dev.sluice.ingest.RowWriter;
import dev.sluice.report.PruningReport;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import dev.sluice.state.RowPosition;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** The files that {@code prune} writes. None has the name of one of {@code select}'s, so the two may share a folder. */
record PruneOutput(OutputFolder folder, RowWriter writer) {
    private static final String COMMAND = "prune";
    private static final String RUN = "pruning.json";
    static final String REFERENCE = "pruning-reference.bin";
    private static final String REASONS = "reasons.jsonl";
    private static final String CONVERSATIONS = "conversations.jsonl";
    private static final String UNREADABLE = "unreadable.jsonl";
    private static final String UNSCORED = "unscored.jsonl";
    private static final String REPORT = "report.html";

    /** Fails if a run may not be written. */
    void claim() {
        folder.claim(
                COMMAND,
                List.of(kept(), dropped(), CONVERSATIONS, REASONS, UNREADABLE, UNSCORED, REPORT, REFERENCE, RUN));
    }

    Path reference() {
        return path(REFERENCE);
    }

    /** Replaces the folder's run with a whole new one. */
    void write(JsonNode run, Pruning pruning, ReferenceChoice reference) {
        claim(); // Again, since the folder may have changed while the rows were scored.
        TrainingSet set = pruning.set();
        List<ObjectNode> reasons = pruning.reasons();
        List<Rejection> rejections = Stream.of(set.unreadable(), set.keptOut().values(), pruning.unscored())
                .flatMap(some -> some.stream())
                .toList();
        try (Draft draft = folder.draft(COMMAND)) {
            draft.write(kept(), file -> writer.write(pruning.kept(), file));
            draft.write(dropped(), file -> writer.write(pruning.dropped(), file));
            draft.write(CONVERSATIONS, Lists.transform(pruning.kept(), PruneOutput::conversation));
            draft.write(REASONS, Lists.transform(reasons, JsonNode::toString));
            draft.write(UNREADABLE, lines(set.unreadable()));
            draft.write(UNSCORED, lines(pruning.unscored()));
            draft.write(REPORT, PruningReport.html(run, pruning.droppedByScore(), reasons, rejections));
            draft.write(REFERENCE, reference::write);
            draft.write(RUN, run.toPrettyString());
            draft.publish();
        }
    }

    /** The lines of the summary that account for every row. */
    List<String> describe(Pruning pruning) {
        JsonNode counts = pruning.counts();
        List<String> lines = new ArrayList<>();
        lines.add(String.format(
                Locale.ROOT,
                "Read %,d rows: kept %,d and dropped %,d. Clearly harmful: %,d.",
                counts.path("read").asLong(),
                counts.path("kept").asLong(),
                counts.path("dropped").asLong(),
                pruning.harmful()));
        Stream.of(kept(), dropped(), REASONS, REPORT).forEach(name -> lines.add("  " + path(name)));
        if (!pruning.set().unreadable().isEmpty()) {
            lines.add("  %s could not be read as rows to train on, and neither file has them. See why: %s"
                    .formatted(counts.path("unreadable"), path(UNREADABLE)));
        }
        if (!pruning.unscored().isEmpty()) {
            lines.add("  Kept %s that could not be scored: %s".formatted(counts.path("unscored"), path(UNSCORED)));
        }
        if (pruning.truncated() > 0) {
            lines.add("  Judged " + pruning.truncated() + " only as far as --max-tokens.");
        }
        return lines;
    }

    private Path path(String name) {
        return folder.path().resolve(name);
    }

    private String kept() {
        return "kept." + writer.extension();
    }

    private String dropped() {
        return "dropped." + writer.extension();
    }

    /** A kept row as it was read, which can be read again with none of the reading options. */
    private static String conversation(Example example) {
        return RowPosition.addTo(example.toJson(), example.position())
                .putRawValue("row", new RawValue(example.row()))
                .toString();
    }

    private static List<String> lines(List<Rejection> rejections) {
        return Lists.transform(rejections, rejection -> rejection.toJson().toString());
    }
}
