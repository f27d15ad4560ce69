package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A service in a process of its own, which a test can kill. */
public final class ServiceProcess extends RunningService {
    private final Process process;
    private final Path log;

    public ServiceProcess(Path data, Object... options) throws IOException {
        this(Map.of(), data, options);
    }

    public ServiceProcess(Map<String, String> environment, Path data, Object... options) throws IOException {
        super(data, options);
        log = Files.createTempFile(data.getParent(), "serve", ".log");
        process = start(arguments(), environment, log);
        awaitReady();
    }

    private static Process start(List<String> arguments, Map<String, String> environment, Path log) throws IOException {
        List<String> command =
                new ArrayList<>(List.of(Fixtures.ROOT.resolve("bin/sluice").toString()));
        command.addAll(arguments);
        ProcessBuilder builder =
                new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile());
        builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
        builder.environment().put("SLUICE_CLASSPATH", System.getProperty("java.class.path"));
        builder.environment().putAll(environment);
        return builder.start();
    }

    /** Starts a service, and sends it SIGKILL as soon as its log has this text. */
    public static void killOnceItSays(String text, Path data, Object... options) throws IOException {
        Path log = Files.createTempFile(data.getParent(), "serve", ".log");
        Process process = start(serve(data, options), Map.of(), log);
        try {
            await().pollInterval(Duration.ofMillis(5))
                    .atMost(Duration.ofMinutes(4))
                    .until(() -> !process.isAlive() || Files.readString(log).contains(text));
        } finally {
            process.destroyForcibly().onExit().join();
        }
        assertThat(log).content().contains(text);
    }

    public Process process() {
        return process;
    }

    @Override
    boolean isAlive() {
        return process.isAlive();
    }

    @Override
    public String log() throws IOException {
        return Files.readString(log);
    }

    /** SIGKILL. */
    public void kill() {
        process.destroyForcibly().onExit().join();
    }

    /** SIGTERM. */
    @Override
    public void stop() {
        process.destroy();
        process.onExit().join();
    }

    @Override
    public void close() {
        kill();
    }
}
