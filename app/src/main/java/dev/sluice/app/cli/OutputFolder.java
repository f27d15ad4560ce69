package dev.sluice.app.cli;

import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;

/** The folder that a command fills. A file appears whole or not at all. */
public record OutputFolder(Path path) {
    public OutputFolder {
        String problem = "cannot write to " + path + ". Give --out a folder that can be made.";
        try {
            if (!Files.isWritable(Files.createDirectories(path))) {
                throw new InputException(problem);
            }
        } catch (IOException e) {
            throw new InputException(problem, e);
        }
    }

    public OutputFolder inner(String name) {
        return new OutputFolder(path.resolve(name));
    }

    public Path write(String name, List<String> lines) throws IOException {
        Path partial = Files.write(
                path.resolve(name + ".partial-" + ProcessHandle.current().pid()), lines);
        return Files.move(partial, path.resolve(name), StandardCopyOption.ATOMIC_MOVE);
    }

    public Path write(String name, String text) throws IOException {
        return write(name, List.of(text));
    }
}
