package dev.sluice.service.gateway;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Answers a scrape in time even while Kafka does not, which is when it matters most. */
final class TimedScrape implements AutoCloseable {
    private final Callable<String> full;
    private final Duration patience;
    private final ExecutorService worker = Executors.newSingleThreadExecutor(new ThreadFactoryBuilder()
            .setNameFormat("sluice-metrics")
            .setDaemon(true)
            .build());
    private @Nullable Future<String> running;

    TimedScrape(Callable<String> full, Duration patience) {
        this.full = full;
        this.patience = patience;
    }

    String get() throws InterruptedException {
        try {
            return start().get(patience.toMillis(), TimeUnit.MILLISECONDS);
        } catch (TimeoutException | ExecutionException e) {
            LoggerFactory.getLogger(TimedScrape.class).debug("The counts cannot be read", e);
            return Metrics.ofProcess(false);
        }
    }

    /** Joins the scrape under way, so that they do not pile up. */
    private synchronized Future<String> start() {
        if (running == null || running.isDone()) {
            running = worker.submit(full);
        }
        return running;
    }

    @Override
    public void close() {
        worker.shutdownNow();
    }
}
