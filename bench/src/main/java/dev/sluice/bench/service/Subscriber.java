package dev.sluice.bench.service;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.sluice.app.client.Client;
import dev.sluice.state.Admission;
import dev.sluice.state.InputException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/** Follows one target through a whole fault run, and goes on from its last rank whenever it is cut off. */
final class Subscriber implements AutoCloseable {
    private final List<Admission> received = new CopyOnWriteArrayList<>();
    private volatile boolean open = true;

    Subscriber(Client client, String target) {
        Thread thread = new Thread(() -> follow(client, target), "subscriber");
        thread.setDaemon(true);
        thread.start();
    }

    private void follow(Client client, String target) {
        while (open) {
            try {
                long last = received.isEmpty()
                        ? 0
                        : received.get(received.size() - 1).rank();
                client.follow(
                        target,
                        Client.ANY_GENERATION,
                        last,
                        line -> received.add(Admission.fromJson(line)),
                        () -> open);
            } catch (UncheckedIOException | IllegalStateException | InputException e) {
                // The service is down, or has yet to hear of the target.
                Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(500));
            }
        }
    }

    int count() {
        return received.size();
    }

    /** Whether it has been given these admissions, each once and in order. */
    boolean hasReceived(List<String> lines) {
        return ranksAndIds(received.stream().limit(lines.size()))
                .equals(ranksAndIds(lines.stream().map(Admission::fromJson)));
    }

    private static List<String> ranksAndIds(Stream<Admission> admissions) {
        return admissions
                .map(admission -> admission.rank() + " " + admission.example().id())
                .toList();
    }

    @Override
    public void close() {
        open = false;
    }
}
