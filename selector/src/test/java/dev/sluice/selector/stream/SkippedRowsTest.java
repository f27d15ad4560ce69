package dev.sluice.selector.stream;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.selector.Pools;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Rows that screening kept from the model. */
class SkippedRowsTest {
    private SelectorHarness selector;

    @BeforeEach
    void start(@TempDir Path folder) {
        selector = new SelectorHarness(Pools.random(2, 20), folder);
        selector.declare(1, TargetSettings.of(20, 0.5, 0.2, true, false));
    }

    @AfterEach
    void stop() {
        selector.driver.close();
    }

    private void skip(int from, int to) {
        for (int i = from; i < to; i++) {
            selector.send(Wire.envelope()
                    .setOrigin(Proto.Location.newBuilder().setOffset(i))
                    .setSkipped(Proto.Skipped.newBuilder().setGeneration(1).setId("c" + i)));
        }
    }

    @Test
    void aRowCountsOnceWhetherItIsSkippedScoredOrBoth() {
        selector.offer(1, 0, 5);
        skip(0, 20);
        skip(0, 20);
        selector.offer(1, 0, 10);

        assertThat(selector.targetState())
                .extracting(Proto.TargetState::getSeen, Proto.TargetState::getReserve)
                .containsExactly(20L, 10);
    }

    @Test
    void aWithdrawnRowCountsButItsLateShiftIsDropped() {
        skip(0, 1);
        selector.withdraw(List.of("c0", "c1"));
        selector.targetState();
        skip(1, 2);
        selector.offer(1, 0, 3);

        assertThat(selector.targetState())
                .extracting(Proto.TargetState::getSeen, Proto.TargetState::getReserve)
                .containsExactly(3L, 1);
    }

    @Test
    void rowsSentAfterAFlushCountOnlyOnceItIsDone() {
        selector.offer(1, 0, 5);
        selector.announce(10);
        skip(5, 20);
        selector.offer(1, 18, 20);
        assertThat(selector.targetState().getSeen()).isEqualTo(10);

        selector.barriers(10);

        assertThat(selector.admitted()).containsExactlyInAnyOrder("c0", "c1", "c2", "c3", "c4");
        assertThat(selector.targetState())
                .extracting(Proto.TargetState::getSeen, Proto.TargetState::getReserve)
                .containsExactly(20L, 2);
    }

    @Test
    void aShiftThatAnotherTargetAskedForLeavesAFlushedTargetComplete() {
        selector.offer(1, 0, 5);
        skip(5, 20);
        selector.barriers(20);
        assertThat(selector.targetState().getComplete()).isTrue();

        selector.offer(1, 5, 8);

        assertThat(selector.targetState())
                .extracting(Proto.TargetState::getComplete, Proto.TargetState::getReserve)
                .containsExactly(true, 3);
    }
}
