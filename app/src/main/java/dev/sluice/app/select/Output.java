package dev.sluice.app.select;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import dev.sluice.ingest.RowWriter;
import dev.sluice.state.InputException;
import dev.sluice.state.Rejection;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;

/** The folder that {@code select} fills. A file appears whole or not at all. */
record Output(Path folder, RowWriter writer) {
    Output {
        try {
            Files.createDirectories(folder);
        } catch (IOException e) {
            throw new InputException("cannot make the folder " + folder + ". Give --out another path.", e);
        }
    }

    /** Returns the file of the chosen rows. */
    Path write(Selection selection) throws IOException {
        Path own = folderOf(selection);
        Path selected = own.resolve("selected." + writer.extension());
        writer.write(selection.examples(), selected);
        // An earlier run's choice, in another format, must not pass for this one's.
        for (String extension : RowWriter.EXTENSIONS) {
            if (!extension.equals(writer.extension())) {
                Files.deleteIfExists(own.resolve("selected." + extension));
            }
        }
        write(
                own.resolve("admissions.jsonl"),
                Lists.transform(
                        selection.admissions(), admission -> admission.toJson().toString()));
        return selected;
    }

    Path writeCopies(Selection selection, Copies copies) throws IOException {
        return write(folderOf(selection).resolve("contaminated.jsonl"), copies.lines());
    }

    Path writeReport(Selection selection, String html) throws IOException {
        return write(folderOf(selection).resolve("report.html"), List.of(html));
    }

    Path writeRejections(List<Rejection> rejections) throws IOException {
        return write(
                folder.resolve("rejected.jsonl"),
                Lists.transform(rejections, rejection -> rejection.toJson().toString()));
    }

    void writeRun(JsonNode run) throws IOException {
        write(folder.resolve("run.json"), List.of(run.toPrettyString()));
    }

    private Path folderOf(Selection selection) throws IOException {
        return Files.createDirectories(folder.resolve(selection.target()));
    }

    private static Path write(Path file, List<String> lines) throws IOException {
        Path partial = Files.write(file.resolveSibling(file.getFileName() + ".partial"), lines);
        return Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
    }
}
