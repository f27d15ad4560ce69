package dev.sluice.state.runtime;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

class PeriodicTest {
    @Test
    void anErrorThatEndsTheWorkIsReported() throws InterruptedException {
        CountDownLatch ran = new CountDownLatch(1);
        Periodic periodic = new Periodic("sweeper", InstantSource.system());
        periodic.start(Duration.ZERO, Duration.ofMillis(1), () -> {
            ran.countDown();
            throw new OutOfMemoryError("Java heap space");
        });
        ran.await();
        periodic.close();

        assertThat(periodic.problem()).hasValue("The sweeper has stopped: java.lang.OutOfMemoryError: Java heap space");
        assertThatThrownBy(periodic::checkAlive).hasMessageContaining("heap space");
    }

    @Test
    void workThatHangsIsAProblemButNoDeath() {
        AtomicReference<Instant> now = new AtomicReference<>(Instant.EPOCH);
        try (Periodic periodic = new Periodic("sweeper", () -> requireNonNull(now.get()))) {
            assertThat(periodic.problem()).isEmpty();
            now.set(Instant.EPOCH.plus(Duration.ofMinutes(6)));
            assertThat(periodic.problem().orElseThrow()).contains("stuck");
            periodic.checkAlive();
        }
    }
}
