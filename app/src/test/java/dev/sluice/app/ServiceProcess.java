package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.app.client.Client;
import dev.sluice.service.embedded.BrokerLogin;
import dev.sluice.state.Fixtures;
import dev.sluice.state.kafka.Kafka;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** {@code sluice serve} on the tiny model, in a process that a test can kill. */
public final class ServiceProcess implements AutoCloseable {
    private static final Pattern READY = Pattern.compile("ready at (\\S+), with Kafka at (\\S+)\\.\\n");

    private final Process process;
    private final Path log;
    private final URI url;
    private final Kafka kafka;

    public ServiceProcess(Path data, Object... options) throws IOException {
        this(Map.of(), data, options);
    }

    public ServiceProcess(Map<String, String> environment, Path data, Object... options) throws IOException {
        log = Files.createTempFile(data.getParent(), "serve", ".log");
        ProcessBuilder builder = serve(environment, data, log, options);
        process = builder.start();
        try {
            await().atMost(Duration.ofMinutes(4))
                    .until(() -> !process.isAlive() || READY.matcher(log()).find());
            Matcher ready = READY.matcher(log());
            assertThat(ready.find()).as(log()).isTrue();
            url = URI.create(ready.group(1));
            kafka = Kafka.at(ready.group(2)).with(new BrokerLogin(token(builder.command())).clientSettings());
        } catch (RuntimeException | AssertionError e) {
            kill();
            throw e;
        }
    }

    private static ProcessBuilder serve(Map<String, String> environment, Path data, Path log, Object... options) {
        List<String> command = new ArrayList<>(List.of(
                Fixtures.ROOT.resolve("bin/sluice").toString(),
                "serve",
                "--model",
                Fixtures.TINY_MODEL.toString(),
                "--data",
                data.toString(),
                "--port",
                "0"));
        Arrays.stream(options).map(String::valueOf).forEach(command::add);
        ProcessBuilder builder =
                new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile());
        builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
        builder.environment().put("SLUICE_CLASSPATH", System.getProperty("java.class.path"));
        builder.environment().putAll(environment);
        return builder;
    }

    /** Starts a service, and sends it SIGKILL as soon as its log has this text. */
    public static void killOnceItSays(String text, Path data, Object... options) throws IOException {
        Path log = Files.createTempFile(data.getParent(), "serve", ".log");
        Process process = serve(Map.of(), data, log, options).start();
        try {
            await().pollInterval(Duration.ofMillis(5))
                    .atMost(Duration.ofMinutes(4))
                    .until(() -> !process.isAlive() || Files.readString(log).contains(text));
        } finally {
            process.destroyForcibly().onExit().join();
        }
        assertThat(log).content().contains(text);
    }

    private static String token(List<String> command) throws IOException {
        if (command.contains("--token-file")) {
            return Files.readString(Path.of(command.get(command.indexOf("--token-file") + 1)))
                    .strip();
        }
        return command.contains("--token") ? command.get(command.indexOf("--token") + 1) : "";
    }

    public URI url() {
        return url;
    }

    public Kafka kafka() {
        return kafka;
    }

    public Process process() {
        return process;
    }

    public Client client() {
        return new Client(url);
    }

    /** Runs a client command against this service. */
    public Run run(Object... words) {
        return Run.with(Map.of("SLUICE_URL", url.toString()), words);
    }

    public String log() throws IOException {
        return Files.readString(log);
    }

    /** SIGKILL. */
    public void kill() {
        process.destroyForcibly().onExit().join();
    }

    /** SIGTERM. */
    public void stop() {
        process.destroy();
        process.onExit().join();
    }

    @Override
    public void close() {
        kill();
    }
}
