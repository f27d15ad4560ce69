package dev.sluice.helm;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A command of this checkout, with its output in a file. */
final class LocalProcess implements AutoCloseable {
    private static final Pattern READY = Pattern.compile("Sluice is ready at (http://[\\d.]+:\\d+)");

    private final Process process;
    private final Path log;

    /** The command finds {@code sluice} on its path, as it does in the image. */
    LocalProcess(List<String> command, Map<String, String> environment, Path log) throws IOException {
        this.log = log;
        List<String> words = new ArrayList<>(List.of("env"));
        words.addAll(command);
        ProcessBuilder builder =
                new ProcessBuilder(words).redirectErrorStream(true).redirectOutput(log.toFile());
        Map<String, String> all = builder.environment();
        String javaOptions = all.getOrDefault("SLUICE_JAVA_OPTS", "");
        all.keySet().removeIf(name -> name.startsWith("SLUICE_"));
        all.putAll(environment);
        all.put("PATH", Fixtures.ROOT.resolve("bin") + ":" + all.get("PATH"));
        all.put("JAVA_HOME", System.getProperty("java.home"));
        all.put("SLUICE_CLASSPATH", System.getProperty("java.class.path"));
        all.merge("SLUICE_JAVA_OPTS", " " + javaOptions, String::concat);
        process = builder.start();
    }

    URI awaitReady() throws IOException {
        await().atMost(Scenario.PATIENCE)
                .until(() -> !process.isAlive() || READY.matcher(log()).find());
        Matcher ready = READY.matcher(log());
        assertThat(ready.find()).as("%s is ready, having said: %s", log, log()).isTrue();
        return URI.create(ready.group(1));
    }

    int awaitExit(Duration patience) throws IOException, InterruptedException {
        assertThat(process.waitFor(patience.toMillis(), TimeUnit.MILLISECONDS))
                .as("%s has ended, having said: %s", log, log())
                .isTrue();
        return process.exitValue();
    }

    /** SIGTERM. */
    void terminate() {
        process.destroy();
    }

    String log() throws IOException {
        return new String(Files.readAllBytes(log), UTF_8);
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
