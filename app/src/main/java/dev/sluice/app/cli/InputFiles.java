package dev.sluice.app.cli;

import com.google.common.hash.Hashing;
import com.google.common.hash.HashingInputStream;
import dev.sluice.ingest.FileObserver;
import dev.sluice.ingest.io.InputPaths;
import dev.sluice.scorer.model.FileDigests;
import dev.sluice.state.InputException;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.reflect.Field;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;

/**
 * The files that one call reads, none of which it may write over: those that its arguments name, and those that the
 * reader finds in its folders and globs. Files are compared by identity, so links and relative paths hide nothing.
 */
public final class InputFiles implements FileObserver {
    /** The labels of the arguments that name a file, and of those that name a folder of a model or of a benchmark's data. */
    private static final Pattern FILE_LABEL = Pattern.compile(".*(FILE|SELECTION|POOL)");

    private static final Pattern FOLDER_LABEL = Pattern.compile("MODEL|DIR");

    /** What is read of such a folder. A command's results may lie beside these. */
    private static final Pattern READ_OF_A_FOLDER = Pattern.compile(
            "(.*config|tokenizer|special_tokens_map|chat_template|.*\\.index)\\.json|.*(model|-of-).*\\.safetensors"
                    + "|.*(-ubyte|\\.(jinja|gz|bin|csv|tsv|data))");

    private final Set<Path> files = new LinkedHashSet<>();
    private final List<Path> written = new ArrayList<>();
    private final Map<String, Supplier<String>> hashes = new LinkedHashMap<>();

    InputFiles() {}

    /** The input files of the whole call that a command, or a group of its options, belongs to. */
    public static InputFiles of(CommandSpec spec) {
        return spec.commandLine().<SluiceCommand>getCommand().inputFiles();
    }

    void addArguments(CommandSpec command) {
        command.args().stream()
                .filter(InputFiles::isWritten)
                .forEach(argument -> values(argument).forEach(value -> written.add(Path.of(value))));
        for (ArgSpec argument : command.args()) {
            for (String value : isWritten(argument) ? List.<String>of() : values(argument)) {
                if (FILE_LABEL.matcher(argument.paramLabel()).matches()) {
                    addFile(NamedFile.parse(value).file());
                } else if (FOLDER_LABEL.matcher(argument.paramLabel()).matches()) {
                    addFolder(Path.of(value));
                }
            }
        }
    }

    private static boolean isWritten(ArgSpec argument) {
        return argument.userObject() instanceof Field field && field.isAnnotationPresent(Written.class);
    }

    private static List<String> values(ArgSpec argument) {
        Object value = argument.getValue();
        if (value instanceof Collection<?> several) {
            return several.stream().map(String::valueOf).toList();
        }
        return value == null ? List.of() : List.of(value.toString());
    }

    /** Adds what is read of a model's folder. */
    public void addFolder(Path folder) {
        for (File file : Objects.requireNonNullElse(folder.toFile().listFiles(), new File[0])) {
            if (READ_OF_A_FOLDER.matcher(file.getName()).matches()) {
                add(file.toPath());
            }
        }
    }

    private void addFile(Path file) {
        if (Files.isRegularFile(file)) {
            add(file);
            hashes.put(file.toString(), () -> FileDigests.sha256(file));
        }
    }

    private void add(Path file) {
        files.add(file);
        written.forEach(output -> refuseIfSame(output, file));
    }

    @Override
    public InputStream opened(String name, Path file, InputStream bytes) {
        boolean standard = InputPaths.isStandardInput(file);
        add(standard ? Path.of("/dev/stdin") : file);
        if (!standard && Files.isRegularFile(file)) {
            hashes.put(name, () -> FileDigests.sha256(file));
            return bytes;
        }
        // A pipe cannot be read again.
        HashingInputStream hashing = new HashingInputStream(Hashing.sha256(), bytes);
        hashes.put(name, () -> hashing.hash().toString());
        return hashing;
    }

    /** Fails if writing or removing this file would change an input. */
    void protectFrom(Path output) {
        if (Files.isRegularFile(output)) {
            files.forEach(input -> refuseIfSame(output, input));
        }
    }

    private static void refuseIfSame(Path output, Path input) {
        try {
            if (Files.isRegularFile(output) && Files.exists(input) && Files.isSameFile(output, input)) {
                throw new InputException(input + " is an input of this command, which would write over it"
                        + (output.equals(input) ? "" : " as " + output) + ". Send the output somewhere else.");
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** The SHA-256 of each file but the model's, by the name that its rows' places start with. Call it once. */
    public Map<String, String> sha256() {
        Map<String, String> all = new LinkedHashMap<>();
        hashes.forEach((name, hash) -> all.put(name, hash.get()));
        return all;
    }
}
