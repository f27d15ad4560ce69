package dev.sluice.ingest.io;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Tells the files that Sluice wrote from a user's, which may lie in the same folder and have the same names. Each command
 * lists its files in the output folder. Those with no list, which 0.2.0 wrote or a user copied, are told by their content.
 */
public final class OwnFiles {
    /** The folder, inside an output folder, that holds the lists. */
    public static final String BOOKKEEPING = ".sluice";

    /** The folder, inside a cache, that holds the fine-tunes of forecasts. */
    public static final String FORECAST_ADAPTERS = "forecast-adapters";

    private static final Pattern ROCKSDB = Pattern.compile(
            "CURRENT|IDENTITY|LOCK|LOG(\\.old\\.\\d+)?|(MANIFEST|OPTIONS)-\\d{6,}(\\.dbtmp)?|\\d{6,}\\.(log|sst|dbtmp)");

    /** The folders and the files that a service keeps in its data folder. */
    public static final Set<String> SERVICE_FOLDERS =
            Set.of("kafka", "streams", "reserves", "insight", "excluded", "sluice-scratch");

    public static final Set<String> SERVICE_FILES = Set.of("lock", "instance");

    /** What 0.2.0 left of a file if it was stopped while it wrote it. */
    private static final Pattern PARTIAL =
            Pattern.compile("selected\\.\\w+\\.partial|\\w+\\.(jsonl?|html|svg)\\.partial-\\d+");

    private OwnFiles() {}

    /** The name, inside an output folder, of the list of a command's files. */
    public static String listOf(String command) {
        return BOOKKEEPING + "/" + command + ".files";
    }

    /** The names of the files that the command last wrote in the folder. */
    public static List<String> listed(Path folder, String command) throws IOException {
        Path list = folder.resolve(listOf(command));
        return Files.exists(list) ? Files.readAllLines(list) : List.of();
    }

    /** Whether a cache would take a file of this name for its own. */
    public static boolean isNamedAsInACache(Path file) {
        return ROCKSDB.matcher(name(file)).matches() || name(file).equals(FORECAST_ADAPTERS);
    }

    public static boolean holdsACache(Path folder) {
        return Files.exists(folder.resolve("CURRENT")) && Files.exists(folder.resolve("IDENTITY"));
    }

    /** Whether the file or folder is a command's output, or part of a cache or of a service's data. */
    public static boolean includes(Path path) {
        Path file = path.toAbsolutePath();
        String name = name(file);
        if (SERVICE_FOLDERS.contains(name) || SERVICE_FILES.contains(name)) {
            return Files.exists(file.resolveSibling("lock"))
                    && (Files.exists(file.resolveSibling("instance"))
                            || Files.exists(file.resolveSibling("kafka/meta.properties")));
        }
        if (isNamedAsInACache(file)) {
            return holdsACache(file.resolveSibling("."));
        }
        return Files.isRegularFile(file) && (PARTIAL.matcher(name).matches() || isOutput(file, name));
    }

    private static boolean isOutput(Path file, String name) {
        if (isListed(file, 1, "prune")) {
            return true;
        }
        return switch (name.replaceFirst("^(selected)\\.\\w+$|^(reference|scores)-\\p{XDigit}{16}\\.\\w+$", "$1$2*")) {
            case "run.json" -> hasFields(file, "fingerprint", "settings", "counts");
            case "rejected.jsonl" -> file.toFile().length() == 0 || hasFields(file, "place", "reason", "detail");
            case "scores.parquet" -> isListed(file, 1, "select");
            case "admissions.jsonl" -> hasFields(file, "target", "rank", "marginal");
            case "selected*", "contaminated.jsonl", "flawed.jsonl", "report.html" ->
                isListed(file, 2, "select") || includes(file.resolveSibling("admissions.jsonl"));
            case "reference*" -> includes(file.resolveSibling("run.json"));
            case "attribution.json" -> hasFields(file, "target", "groups", "interactions");
            case "interactions.svg" -> includes(file.resolveSibling("attribution.json"));
            case "evaluation.json" -> hasFields(file, "seeds", "training", "results");
            case "evaluation.svg" -> includes(file.resolveSibling("evaluation.json"));
            case "scores*" -> Files.exists(file.resolveSibling("../../adapters"));
            case "streamed.jsonl", "screened.jsonl" -> isListed(file, 1, name);
            default -> false;
        };
    }

    /** {@code depth} is how many names lead from the output folder to the file. */
    private static boolean isListed(Path file, int depth, String command) {
        try {
            Path real = file.resolveSibling(".").toRealPath().resolve(name(file));
            List<String> names = new ArrayList<>();
            real.forEach(step -> names.add(step.toString()));
            return listed(real.resolveSibling("../".repeat(depth - 1)), command)
                    .contains(String.join("/", names.subList(Math.max(0, names.size() - depth), names.size())));
        } catch (IOException e) {
            return false;
        }
    }

    /** Whether the file starts with a JSON object that has all of these. */
    private static boolean hasFields(Path file, String... fields) {
        Set<String> missing = new HashSet<>(List.of(fields));
        try (JsonParser json = Json.MAPPER.createParser(file.toFile())) {
            if (json.nextToken() == JsonToken.START_OBJECT) {
                while (!missing.isEmpty() && json.nextToken() == JsonToken.FIELD_NAME) {
                    missing.remove(json.currentName());
                    json.nextToken();
                    json.skipChildren();
                }
            }
            return missing.isEmpty();
        } catch (IOException e) {
            return false;
        }
    }

    private static String name(Path file) {
        return String.valueOf(file.getFileName());
    }
}
