package dev.sluice.app.select;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.cli.InputFiles;
import dev.sluice.state.Json;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** How {@code select} or {@code prune} was called, for the record of its run. None of its options is a secret. */
public final class Invocation {
    /** These change no result, and whoever repeats a run chooses them. */
    private static final Set<String> NOT_REPEATED = Set.of("--out", "--cache", "--json");

    private final CommandSpec command;
    private final Map<String, String> inputs;

    /** Hashes the inputs now, since they may be edited while the pool is scored. */
    public Invocation(CommandSpec command) {
        this.command = command;
        inputs = InputFiles.of(command).sha256();
    }

    /** The command that repeats the run gives every option, so that no default decides, and pins these two. */
    public ObjectNode toJson(Path reference, @Nullable String revision) {
        ObjectNode json = Json.object()
                .put("version", Invocation.class.getPackage().getImplementationVersion())
                .put("directory", Path.of("").toAbsolutePath().toString());
        ArrayNode typed = json.putArray("command").add("sluice");
        command.root().commandLine().getParseResult().originalArgs().forEach(typed::add);
        ObjectNode options = json.putObject("options");
        for (OptionSpec option : command.options()) {
            if (!option.usageHelp() && !option.versionHelp()) {
                options.set(option.longestName(), toJson(option.getValue()));
            }
        }
        ArrayNode files = json.putArray("inputs");
        inputs.forEach((file, hash) -> files.addObject().put("file", file).put("sha256", hash));

        ObjectNode pinned = options.deepCopy().put("--reference", reference.toString());
        if (revision != null) {
            pinned.put("--revision", revision);
        }
        ArrayNode repeat = json.putArray("repeat").add("sluice").add(command.name());
        toJson(command.positionalParameters().get(0).getValue())
                .forEach(pool -> repeat.add(pool.asText().replaceFirst("^-.", "./$0")));
        pinned.remove(NOT_REPEATED)
                .forEachEntry((name, value) -> words(name, value).forEach(repeat::add));
        return json;
    }

    private static JsonNode toJson(@Nullable Object value) {
        if (value instanceof Collection<?> several) {
            return Json.MAPPER.valueToTree(
                    several.stream().map(Invocation::toJson).toList());
        }
        if (value instanceof Map<?, ?> pairs) {
            return toJson(pairs.entrySet());
        }
        if (value == null) {
            return Json.object().nullNode();
        }
        return Json.MAPPER.valueToTree(
                value instanceof Number || value instanceof Boolean
                        ? value
                        : value.toString().replaceFirst("^hf:/(?!/)", "hf://"));
    }

    private static Stream<String> words(String option, JsonNode value) {
        if (value.isArray()) {
            return value.valueStream().flatMap(one -> words(option, one));
        }
        if (value.isBoolean()) {
            return value.asBoolean() ? Stream.of(option) : Stream.empty();
        }
        return value.isNull() || value.asText().isEmpty() ? Stream.empty() : Stream.of(option + "=" + value.asText());
    }
}
