package dev.sluice.scorer.torch;

import ai.djl.pytorch.jni.JniUtils;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;

/** Threads that each run whole batches: that keeps cores busier than sharing out each product does. */
public final class Workers implements AutoCloseable {
    /** Each worker holds a batch's activations, so further cores share the workers' products instead. */
    public static final int MOST = 8;

    private final int count;
    private final ExecutorService pool;

    public Workers(int cores) {
        this(Math.min(cores, MOST), cores);
    }

    public Workers(int count, int cores) {
        this.count = count;
        pool = Executors.newFixedThreadPool(count, work -> {
            Thread thread = new Thread(
                    () -> {
                        // Asking first makes libtorch set this thread up, which would otherwise undo the setting.
                        JniUtils.getNumThreads();
                        JniUtils.setNumThreads(Math.max(1, cores / count));
                        work.run();
                    },
                    "sluice-worker");
            thread.setDaemon(true);
            return thread;
        });
    }

    public int count() {
        return count;
    }

    /** The results, in the order of the inputs. Nothing is still running when this returns or throws. */
    public <A, B> List<B> map(List<A> inputs, Function<A, B> work) {
        AtomicBoolean stopped = new AtomicBoolean();
        List<CompletableFuture<B>> tasks = inputs.stream()
                .map(input -> CompletableFuture.supplyAsync(
                        () -> {
                            if (stopped.get()) {
                                throw new CancellationException();
                            }
                            return work.apply(input);
                        },
                        pool))
                .toList();
        try {
            List<B> results = new ArrayList<>();
            for (Future<B> task : tasks) {
                results.add(task.get());
            }
            return results;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IllegalStateException("interrupted", e);
        } catch (ExecutionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e.getCause());
        } finally {
            // The caller may free tensors next, and a task that still used them would crash the process.
            stopped.set(true);
            tasks.forEach(task -> task.handle((result, failure) -> true).join());
        }
    }

    @Override
    public void close() {
        pool.shutdown();
    }
}
