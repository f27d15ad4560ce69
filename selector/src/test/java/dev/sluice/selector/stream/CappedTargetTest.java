package dev.sluice.selector.stream;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.selector.Pools;
import dev.sluice.selector.SourcedPool;
import dev.sluice.state.Admission;
import dev.sluice.state.ShareCap;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.proto.Proto;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The best 90 of the 120 rows are of one source, and the others of three more. */
class CappedTargetTest {
    private static final int ROWS = 120;
    private static final ShareCap CAP = ShareCap.parse("source=25%");
    private static final TargetSettings HELD =
            TargetSettings.of(8, 0.05, 0.5, true, false).withMaxShare(CAP);

    private final SourcedPool rows = SourcedPool.random(3, ROWS, place -> place < 90 ? "flood" : "rare" + place % 3);
    private SelectorHarness selector;

    @TempDir
    Path folder;

    @BeforeEach
    void start() {
        selector = new SelectorHarness(rows.pool(), folder);
    }

    @AfterEach
    void stop() {
        selector.driver.close();
    }

    private List<String> flushAll(TargetSettings settings) {
        selector.declare(1, settings);
        selector.offer(1, 0, ROWS);
        selector.targetState();
        selector.barriers(ROWS);
        return selector.admitted();
    }

    private void assertEachSourceHas(int count, List<String> ids) {
        assertThat(ids.stream()
                        .collect(Collectors.groupingBy(rows::source, Collectors.counting()))
                        .values())
                .hasSize(4)
                .containsOnly((long) count);
    }

    private List<String> runMoved() {
        StoredTarget moved = selector.moveTo(folder.resolve("elsewhere"), Runnable::run, InstantSource.system());
        List<Admission> admissions = new ArrayList<>();
        while (moved.state() != StoredTarget.State.IDLE) {
            admissions.addAll(moved.step());
        }
        return Pools.ids(admissions);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void heldAndLiveTargetsFillWithinTheCap(boolean hold) {
        assertEachSourceHas(
                2, flushAll(TargetSettings.of(8, 1, 0.5, hold, false).withMaxShare(CAP)));
        assertThat(selector.pagesRead).isEmpty();
    }

    @Test
    void aRaisedBudgetRaisesTheLimitAndItsReplayKeepsTheCap() {
        List<String> first = flushAll(HELD);

        selector.declare(1, HELD.withBudget(36));
        selector.barriers(ROWS + 1);

        assertThat(selector.admitted())
                .hasSize(28)
                .isEqualTo(rows.naiveGreedy(List.of(), first, List.of(), 36, 9, HELD.trainSize(), id -> 1));
    }

    @Test
    void aMovedTargetKnowsWhatEachSourceHasTakenAndWhatWasWithdrawn() {
        List<String> admitted = new ArrayList<>(flushAll(HELD));
        selector.withdraw(List.of(admitted.remove(7)));
        selector.targetState();
        selector.barriers(ROWS + 1);

        admitted.addAll(runMoved());

        assertEachSourceHas(2, admitted);
    }

    @Test
    void aMovedTargetWithNoCapRefillsAWithdrawnSlot() {
        List<String> admitted = flushAll(HELD.withMaxShare(null));
        selector.withdraw(admitted.subList(0, 1));
        selector.barriers(ROWS + 1);

        assertThat(runMoved()).hasSize(1);
    }

    @Test
    void aSourceThatWithdrawalsEmptyIsRefilledFromItsEvictedRows() {
        List<String> admitted = new ArrayList<>(flushAll(HELD));
        List<String> gone = new ArrayList<>(admitted);
        SelectorTopology.scan(selector.store(), StoredReserve.prefix("t.1"), (id, value) -> gone.add(id));
        gone.removeIf(id -> !rows.source(id).equals("rare0"));
        admitted.removeAll(gone);

        selector.withdraw(gone);
        selector.barriers(ROWS + 1);
        admitted.addAll(selector.admitted());

        assertEachSourceHas(2, admitted);
        assertThat(admitted).doesNotContainAnyElementsOf(gone);
    }

    @Test
    void eachRoundHasTheWholeQuota() {
        selector.declare(1, TargetSettings.of(8, 0.05, 0.5, true, true).withMaxShare(CAP));
        for (int end : List.of(80, ROWS)) {
            selector.offer(1, end == ROWS ? 80 : 0, end);
            selector.barriers(end);
            assertEachSourceHas(2, end == ROWS ? runMoved() : selector.admitted());
        }
    }

    @Test
    void aTargetThatCannotFillEndsItsFlushAndSaysThatTheCapIsWhy() {
        TargetSettings tight = HELD.withBudget(10).withMaxShare(ShareCap.parse("source=10%"));

        assertEachSourceHas(1, flushAll(tight));

        assertThat(selector.targetState())
                .extracting(
                        Proto.TargetState::getComplete,
                        Proto.TargetState::getCappedOut,
                        Proto.TargetState::getFieldSeen)
                .containsOnly(true);
        assertThat(selector.pagesRead).isEmpty();
    }

    @Test
    void aRemovedTargetLeavesNoCounts() {
        flushAll(HELD);
        List<String> groups = new ArrayList<>();
        SelectorTopology.scan(selector.store(), StoredGroups.PREFIX, (key, value) -> groups.add(key));

        selector.declare(2, HELD);
        selector.targetState();

        assertThat(groups).hasSize(4).allMatch(key -> selector.store().get(StoredGroups.PREFIX + key) == null);
    }
}
