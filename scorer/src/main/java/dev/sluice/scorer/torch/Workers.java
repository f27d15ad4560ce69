package dev.sluice.scorer.torch;

import ai.djl.pytorch.jni.JniUtils;
import com.google.common.primitives.Ints;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Supplier;

/** Threads that each run whole batches: that keeps cores busier than sharing out each product does. */
public final class Workers implements AutoCloseable {
    /** Each worker holds a batch's activations, so further cores share the workers' products instead. */
    public static final int MOST = 8;

    private final int count;
    private final int cores;
    private final int mostThreads;
    private final AtomicInteger unfinished = new AtomicInteger();
    private final ExecutorService pool;

    public Workers(int cores) {
        this(Math.min(cores, MOST), cores);
    }

    public Workers(int count, int cores) {
        this(count, cores, cores);
    }

    /** No task's products are shared among more than {@code mostThreads}. */
    public Workers(int count, int cores, int mostThreads) {
        this.mostThreads = mostThreads;
        this.count = count;
        this.cores = cores;
        pool = Executors.newFixedThreadPool(count, work -> {
            Thread thread = new Thread(
                    () -> {
                        // Asking first makes libtorch set this thread up, which would otherwise undo the setting.
                        JniUtils.getNumThreads();
                        JniUtils.setNumThreads(coresEach(count));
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
        int threads = coresEach(unfinished.addAndGet(inputs.size()));
        List<CompletableFuture<B>> tasks = inputs.stream()
                .map(input -> CompletableFuture.supplyAsync(
                        () -> {
                            if (stopped.get()) {
                                throw new CancellationException();
                            }
                            return threads == coresEach(count)
                                    ? work.apply(input)
                                    : withThreads(threads, () -> work.apply(input));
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
            unfinished.addAndGet(-inputs.size());
        }
    }

    private int coresEach(int tasks) {
        return Ints.constrainToRange(cores / Ints.constrainToRange(tasks, 1, count), 1, mostThreads);
    }

    /** With fewer tasks than workers, as for one row on an idle service, each task takes the idle workers' cores too. */
    private <B> B withThreads(int threads, Supplier<B> work) {
        JniUtils.setNumThreads(threads);
        try {
            return work.get();
        } finally {
            JniUtils.setNumThreads(coresEach(count));
        }
    }

    @Override
    public void close() {
        pool.shutdown();
    }
}
