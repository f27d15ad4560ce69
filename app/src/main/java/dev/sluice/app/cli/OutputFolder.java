package dev.sluice.app.cli;

import dev.sluice.ingest.io.OwnFiles;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * The folder that {@code --out} names. It holds one whole run of each command that writes there, beside the user's own
 * files. A command claims its files before its work, and afterwards replaces its earlier run with a {@link Draft}.
 * Names are relative to the folder.
 */
public record OutputFolder(Path path, InputFiles inputs) {
    public OutputFolder inner(String name) {
        return new OutputFolder(path.resolve(name), inputs);
    }

    /**
     * Makes the folder. Fails if the command's run would replace or remove an input, or replace a file that Sluice did
     * not write.
     */
    public void claim(String command, Collection<String> names) {
        Set<String> earlier = earlier(command);
        earlier.forEach(name -> inputs.protectFrom(path.resolve(name)));
        names.forEach(name -> inputs.protectFrom(path.resolve(name)));
        for (String name : names) {
            Path file = path.resolve(name);
            if (Files.exists(file) && !earlier.contains(name) && !OwnFiles.includes(file)) {
                throw new InputException(
                        "Sluice did not write " + file + ", and would write over it. Move it, or give another --out.");
            }
        }
        create();
    }

    /** The same for files that the user has asked to have replaced, whoever wrote them. */
    public void claimOutright(Collection<String> names) {
        names.forEach(name -> inputs.protectFrom(path.resolve(name)));
        create();
    }

    private void create() {
        String problem = "cannot write to " + path + ". Give --out a folder that can be made.";
        try {
            if (!Files.isWritable(Files.isDirectory(path) ? path : Files.createDirectories(path))) {
                throw new InputException(problem);
            }
        } catch (IOException e) {
            throw new InputException(problem, e);
        }
    }

    /** Starts a run, which changes nothing until it is published. It waits while another process has a draft here. */
    public Draft draft(String command) {
        try {
            return new Draft(path, command, () -> earlier(command));
        } catch (IOException e) {
            throw WholeFile.failure(path, e);
        }
    }

    /** Writes a run of one file. */
    public Path write(String name, List<String> lines) {
        claimOutright(List.of(name));
        try (Draft draft = draft(name)) {
            Path file = draft.write(name, lines);
            draft.publish();
            return file;
        }
    }

    /** The files of the command's last run here. */
    private Set<String> earlier(String command) {
        try {
            List<String> listed = OwnFiles.listed(path, command);
            Set<String> names = new TreeSet<>(listed.isEmpty() ? UnlistedRun.files(path, command) : listed);
            // These names will be deleted, and the list may have come with a folder from anywhere.
            names.removeIf(name -> !name.matches("(\\w[\\w-]*/)?\\w[\\w.-]*"));
            return names;
        } catch (IOException e) {
            throw new InputException("cannot read the earlier run in " + path + ". Give --out another folder.", e);
        }
    }
}
