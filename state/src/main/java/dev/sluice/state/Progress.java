package dev.sluice.state;

import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;

/** A listener for the progress of long work. */
public interface Progress {
    Progress SILENT = (task, done, total) -> {};

    /** A task is over when {@code done} reaches {@code total}. Calls may come from any thread. */
    void report(String task, long done, long total);

    /** Is called with a line for the user that belongs to no task. */
    default void remark(Object line) {}

    /** Starts a task, and returns what to call with each amount that gets done. */
    default LongConsumer start(String task, long total) {
        AtomicLong done = new AtomicLong();
        report(task, 0, total);
        return amount -> {
            synchronized (done) {
                report(task, done.addAndGet(amount), total);
            }
        };
    }
}
