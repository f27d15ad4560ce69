package dev.sluice.bench.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.io.Resources;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** Another program, which a benchmark runs beside Sluice. */
public final class Peer {
    private Peer() {}

    /** Runs a script that lies beside a class, with the folder as its first argument, and reads the JSON that it prints. */
    public static JsonNode run(String python, Class<?> owner, String script, Path folder, Object... arguments)
            throws IOException, InterruptedException {
        Path file = Files.write(folder.resolve(script), Resources.toByteArray(Resources.getResource(owner, script)));
        List<String> command = Stream.concat(Stream.of(python, file, folder), Arrays.stream(arguments))
                .map(String::valueOf)
                .toList();
        Process process = new ProcessBuilder(command)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        if (process.waitFor() != 0) {
            throw new InputException(python + " could not run the peer. Check that it has what --python asks for.");
        }
        return Json.parse(output);
    }
}
