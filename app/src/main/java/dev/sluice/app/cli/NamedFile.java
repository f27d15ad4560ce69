package dev.sluice.app.cli;

import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** An argument of the form [NAME=]FILE. */
public record NamedFile(Optional<String> given, Path file) {
    public static NamedFile parse(String argument) {
        int equals = argument.startsWith("hf://") || Files.exists(Path.of(argument)) ? -1 : argument.indexOf('=');
        return new NamedFile(
                equals < 0 ? Optional.empty() : Optional.of(argument.substring(0, equals)),
                Path.of(argument.substring(equals + 1)));
    }

    /** The name that was given, or one made from the file's. What {@code select} wrote goes by its folder's. */
    public String name() {
        return given.orElseGet(() -> {
            Path parent = file.toAbsolutePath().normalize().getParent();
            return stem(file).equals("selected") && parent != null ? stem(parent) : stem(file);
        });
    }

    private static String stem(Path path) {
        String stem =
                String.valueOf(path.getFileName()).replaceFirst("\\..*", "").toLowerCase(Locale.ROOT);
        String name = stem.replaceAll("[^a-z0-9_]+", "-").replaceFirst("^[-_]+", "");
        return name.isEmpty() ? "target" : name;
    }

    /** Reads each argument's rows, under its name. */
    public static Map<String, List<Example>> readAll(
            List<String> arguments, String what, ReadSettings reading, Console console) {
        Map<String, List<Example>> named = new LinkedHashMap<>();
        for (String argument : arguments) {
            NamedFile one = parse(argument);
            if (named.put(one.name(), ExampleFiles.all(List.of(one.file), reading, console::remark)) != null) {
                throw new InputException(
                        "two " + what + " are named " + one.name() + ". Name each, as in other=" + one.file + ".");
            }
        }
        return named;
    }
}
