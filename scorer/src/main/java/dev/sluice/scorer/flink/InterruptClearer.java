package dev.sluice.scorer.flink;

/** Clears the interrupt by which Flink cancels a task. Close it before Kafka's clients, or each logs a stack trace. */
final class InterruptClearer implements AutoCloseable {
    @Override
    public void close() {
        Thread.interrupted();
    }
}
