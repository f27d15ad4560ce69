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
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * {@code sluice serve} on the tiny model. A {@link ServiceThread} starts in a fraction of the time. A
 * {@link ServiceProcess} is for a test of the process itself: its signals, its limits and its exit.
 */
public abstract class RunningService implements AutoCloseable {
    private static final Pattern READY = Pattern.compile("ready at (\\S+), with Kafka at (\\S+)\\.\\n");

    private final List<String> arguments;
    private URI url;
    private Kafka kafka;

    RunningService(Path data, Object... options) {
        arguments = serve(data, options);
    }

    static List<String> serve(Path data, Object... options) {
        return Stream.concat(
                        Stream.of("serve", "--model", Fixtures.TINY_MODEL, "--data", data, "--port", 0),
                        Stream.of(options))
                .map(String::valueOf)
                .toList();
    }

    final List<String> arguments() {
        return arguments;
    }

    /** Closes a service that does not become ready. */
    final void awaitReady() throws IOException {
        try {
            await().atMost(Duration.ofMinutes(4))
                    .until(() -> !isAlive() || READY.matcher(log()).find());
            Matcher ready = READY.matcher(log());
            assertThat(ready.find()).as(log()).isTrue();
            url = URI.create(ready.group(1));
            kafka = Kafka.at(ready.group(2)).with(new BrokerLogin(token()).clientSettings());
        } catch (RuntimeException | AssertionError e) {
            close();
            throw e;
        }
    }

    private String token() throws IOException {
        if (arguments.contains("--token-file")) {
            return Files.readString(Path.of(arguments.get(arguments.indexOf("--token-file") + 1)))
                    .strip();
        }
        return arguments.contains("--token") ? arguments.get(arguments.indexOf("--token") + 1) : "";
    }

    public URI url() {
        return url;
    }

    public Kafka kafka() {
        return kafka;
    }

    public Client client() {
        return new Client(url);
    }

    /** Runs a client command against this service. */
    public Run run(Object... words) {
        return Run.with(Map.of("SLUICE_URL", url.toString()), words);
    }

    abstract boolean isAlive();

    /** All that the service has printed and logged. */
    public abstract String log() throws IOException;

    /** Stops the service in good order, and waits for its end. */
    public abstract void stop();

    @Override
    public abstract void close();
}
