package dev.sluice.scorer.flink;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ai.djl.engine.EngineException;
import org.junit.jupiter.api.Test;

class DeviceHealthTest {
    private final DeviceHealth health = new DeviceHealth();

    private void fail(RuntimeException failure) {
        assertThatThrownBy(() -> health.watch(() -> {
                    throw failure;
                }))
                .isSameAs(failure);
    }

    @Test
    void theFatalMessageQuotesTheErrorBelowTorchScriptsTraceback() {
        fail(new EngineException("""
                The following operation failed in the TorchScript interpreter.
                Traceback of TorchScript (most recent call last):
                RuntimeError: CUDA error: unspecified launch failure
                CUDA kernel errors might be asynchronously reported at some other API call.
                """));

        assertThatThrownBy(health::checkAlive).hasMessageContaining("CUDA error: unspecified launch failure)");
    }

    @Test
    void onlyAnErrorThatOutlastsTheJobEndsTheProcess() {
        fail(new EngineException("CUDA error: out of memory"));
        fail(new IllegalStateException("Kafka is away"));
        health.checkAlive();

        fail(new IllegalStateException(
                new EngineException("CUDA error: an illegal memory access was encountered\nMore")));
        assertThatThrownBy(health::checkAlive).hasMessageContaining("illegal memory access was encountered)");
    }
}
