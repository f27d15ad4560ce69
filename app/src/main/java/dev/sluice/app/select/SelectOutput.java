package dev.sluice.app.select;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import dev.sluice.app.batch.Selection;
import dev.sluice.app.cli.OutputFolder;
import dev.sluice.ingest.RowWriter;
import dev.sluice.state.Rejection;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** The files that {@code select} writes. */
record SelectOutput(OutputFolder folder, RowWriter writer) {
    /** Returns the file of the chosen rows. */
    Path write(Selection selection) throws IOException {
        OutputFolder own = folderOf(selection);
        Path selected = own.path().resolve("selected." + writer.extension());
        writer.write(selection.examples(), selected);
        // An earlier run's choice, in another format, must not pass for this one's.
        for (String extension : RowWriter.EXTENSIONS) {
            if (!extension.equals(writer.extension())) {
                Files.deleteIfExists(own.path().resolve("selected." + extension));
            }
        }
        own.write(
                "admissions.jsonl",
                Lists.transform(
                        selection.admissions(), admission -> admission.toJson().toString()));
        return selected;
    }

    Path writeLeaks(Selection selection) throws IOException {
        return folderOf(selection).write("contaminated.jsonl", selection.leaks().lines());
    }

    Path writeRejections(List<Rejection> rejections) throws IOException {
        return folder.write(
                "rejected.jsonl",
                Lists.transform(rejections, rejection -> rejection.toJson().toString()));
    }

    void writeRun(JsonNode run) throws IOException {
        folder.write("run.json", run.toPrettyString());
    }

    private OutputFolder folderOf(Selection selection) {
        return folder.inner(selection.target().name());
    }
}
