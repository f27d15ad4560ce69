package dev.sluice.scorer.flink;

import com.google.common.util.concurrent.Uninterruptibles;
import java.util.ArrayDeque;
import java.util.Deque;
import org.apache.kafka.common.utils.Utils;

/**
 * Closes Kafka's clients on a thread of its own, the last first. Flink cancels a task by an interrupt, which can come at
 * any moment, and a client that is interrupted while it closes logs a stack trace.
 */
final class UninterruptibleCloser implements AutoCloseable {
    private final Deque<AutoCloseable> clients = new ArrayDeque<>();

    static void closeAll(AutoCloseable... clients) {
        try (UninterruptibleCloser closer = new UninterruptibleCloser()) {
            for (AutoCloseable client : clients) {
                closer.register(client);
            }
        }
    }

    <T extends AutoCloseable> T register(T client) {
        clients.push(client);
        return client;
    }

    @Override
    public void close() {
        Thread thread = new Thread(
                () -> clients.forEach(client -> Utils.closeQuietly(client, "a Kafka client")), "sluice-closer");
        thread.start();
        Uninterruptibles.joinUninterruptibly(thread);
    }
}
