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
    void onlyAnErrorThatOutlastsTheJobEndsTheProcess() {
        fail(new EngineException("CUDA error: out of memory"));
        fail(new IllegalStateException("Kafka is away"));
        health.checkAlive();

        fail(new IllegalStateException(
                new EngineException("CUDA error: an illegal memory access was encountered\nMore")));
        assertThatThrownBy(health::checkAlive).hasMessageContaining("illegal memory access was encountered)");
    }
}
