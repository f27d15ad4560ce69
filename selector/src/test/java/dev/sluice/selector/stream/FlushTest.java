package dev.sluice.selector.stream;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.selector.Pools;
import dev.sluice.state.Admission;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FlushTest {
    private static final TargetSettings ROUNDS = TargetSettings.of(10, 0.05, 0.5, true, true);

    @TempDir
    Path folder;

    private SelectorHarness selector;

    @BeforeEach
    void start() {
        selector = new SelectorHarness(Pools.random(3, 120), folder);
        selector.declare(1, ROUNDS);
    }

    @AfterEach
    void stop() {
        selector.driver.close();
    }

    @Test
    void fillsOneRoundThoughRowsKeepComing() {
        selector.offer(1, 0, 30);
        selector.barriers(30);
        for (int row = 30; row < 120; row += 10) {
            selector.tick();
            selector.offer(1, row, row + 10);
        }

        assertThat(selector.admitted()).isEqualTo(selector.selectFrom(30, ROUNDS));
        assertThat(selector.targetState().getRound()).isEqualTo(2);
    }

    @Test
    void rowsThatOvertakeTheBarrierWaitForTheNextFlush() {
        selector.announce(12);
        selector.announce(120);
        selector.offer(1, 12, 120);
        selector.offer(1, 0, 12);
        selector.barriers(12);
        selector.barriers(120);

        List<String> admitted = selector.admitted();
        assertThat(admitted).hasSize(20).doesNotHaveDuplicates();
        assertThat(admitted.subList(0, 10)).isEqualTo(selector.selectFrom(12, ROUNDS));
        assertThat(selector.targetState().getSeen()).isEqualTo(120);
    }

    @Test
    void aDeferredRowStaysDeferredAcrossARestart() {
        selector.announce(12);
        selector.offer(1, 0, 120);
        selector.barriers(12);
        Proto.TargetState saved =
                Wire.open(selector.store().get(TargetStore.STATE + "t")).getTargetState();

        StoredTarget moved = selector.moveTo(folder.resolve("elsewhere"), Runnable::run, InstantSource.system());
        List<Admission> admissions = new ArrayList<>();
        while (moved.state() != StoredTarget.State.IDLE) {
            admissions.addAll(moved.step());
        }

        assertThat(Pools.ids(admissions)).isEqualTo(selector.selectFrom(12, ROUNDS));
        assertThat(Wire.open(moved.save()).getTargetState().getSeen()).isEqualTo(120);
    }

    @Test
    void aCancelledFlushAdmitsNothingWhenItsBarrierComesAfterAll() {
        selector.announce(20);
        selector.send(Wire.envelope().setCancellation(SelectorHarness.flushOf(20)));
        selector.offer(1, 0, 120);
        selector.barriers(20);

        assertThat(selector.admitted()).isEmpty();
        assertThat(selector.targetState())
                .extracting(Proto.TargetState::getCancelled, Proto.TargetState::getFlushed, Proto.TargetState::getSeen)
                .containsExactly(20L, 20L, 120L);
    }

    @Test
    void aTargetIsCompleteFromAFlushUntilTheNextRow() {
        selector.offer(1, 0, 4);
        selector.barriers(4);
        assertThat(selector.targetState().getComplete()).isTrue();
        selector.offer(1, 4, 5);
        assertThat(selector.targetState().getComplete()).isFalse();
    }
}
