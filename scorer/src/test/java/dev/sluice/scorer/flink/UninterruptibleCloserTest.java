package dev.sluice.scorer.flink;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class UninterruptibleCloserTest {
    @Test
    void anInterruptInTheMiddleOfClosingReachesOnlyTheTask() {
        Thread task = Thread.currentThread();
        List<String> closed = new ArrayList<>();

        UninterruptibleCloser.closeAll(() -> closed.add("first"), () -> {
            task.interrupt();
            Thread.sleep(20);
            closed.add("second");
        });

        assertThat(Thread.interrupted()).isTrue();
        assertThat(closed).containsExactly("second", "first");
    }
}
