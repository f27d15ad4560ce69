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

/** Rows that a full reserve passed over are offered again when the target needs them. */
class ShiftReplayTest {
    private static final int ROWS = 105;
    private static final TargetSettings HELD = TargetSettings.of(5, 0.05, 0.5, true, false);

    private final Pools pool = Pools.random(13, ROWS);
    private SelectorHarness selector;

    @TempDir
    Path folder;

    @BeforeEach
    void start() {
        selector = new SelectorHarness(pool, folder);
    }

    @AfterEach
    void stop() {
        selector.driver.close();
    }

    private List<String> flushAll(TargetSettings settings) {
        selector.declare(1, settings);
        selector.offer(1, 0, ROWS);
        assertThat(selector.targetState().getReserve()).isLessThanOrEqualTo(4 * settings.budget());
        selector.barriers(ROWS);
        return selector.admitted();
    }

    private List<String> raiseAndFlush(int budget) {
        selector.declare(1, HELD.withBudget(budget));
        selector.barriers(ROWS + 1);
        return selector.admitted();
    }

    private List<String> waiting() {
        List<String> ids = new ArrayList<>();
        SelectorTopology.scan(selector.store(), StoredReserve.prefix("t.1"), (id, value) -> ids.add(id));
        return ids;
    }

    @Test
    void aRaisedBudgetIsFilledFromEveryRowThatWasSeen() {
        List<String> first = flushAll(HELD);

        assertThat(raiseAndFlush(60)).isEqualTo(pool.naiveGreedy(first, List.of(), 55, HELD.trainSize()));
        assertThat(selector.targetState())
                .extracting(Proto.TargetState::getSeen, Proto.TargetState::getAdmitted, Proto.TargetState::getComplete)
                .containsExactly((long) ROWS, 60L, true);
    }

    @Test
    void aLiveTargetSpendsItsNewSlotsOnlyOnceEveryRowIsBack() {
        TargetSettings topK = TargetSettings.of(2, 1, 0, false, false);
        flushAll(topK);

        selector.declare(1, topK.withBudget(30));

        assertThat(selector.admitted())
                .isEqualTo(selector.selectFrom(ROWS, topK.withBudget(30)).subList(2, 30));
    }

    @Test
    void aFlushThatFindsTheReserveDrainedTakesTheBestOfTheRowsThatArePassedOver() {
        List<String> gone = new ArrayList<>(flushAll(HELD));
        // Enough stay to fill the slots, but they are those that were kept at random.
        gone.addAll(selector.selectFrom(ROWS, HELD.withBudget(ROWS)).stream()
                .filter(waiting()::contains)
                .limit(9)
                .toList());
        selector.withdraw(gone);
        selector.barriers(ROWS + 1);

        List<String> refilled = selector.admitted();

        assertThat(refilled).hasSize(5).doesNotContainAnyElementsOf(gone);
        assertThat(refilled)
                .startsWith(
                        pool.naiveGreedy(List.of(), gone, 1, HELD.trainSize()).get(0));
        assertThat(selector.targetState().getReserve()).isGreaterThanOrEqualTo(15);
    }

    @Test
    void noRowThatWasWithdrawnOrWithheldComesBack() {
        selector.declare(1, HELD);
        selector.send(Wire.envelope()
                .setWithheld(Proto.Withheld.newBuilder()
                        .setGeneration(1)
                        .setRejection(Proto.Rejection.newBuilder().setId("c0"))));
        List<String> admitted = new ArrayList<>(flushAll(HELD));
        List<String> gone = Pools.ids(pool).stream()
                .filter(id -> !admitted.contains(id) && !id.equals("c0"))
                .limit(40)
                .toList();
        selector.withdraw(gone);

        admitted.addAll(raiseAndFlush(200));

        assertThat(admitted).hasSize(ROWS - 41).doesNotHaveDuplicates().doesNotContain("c0");
        assertThat(admitted).doesNotContainAnyElementsOf(gone);
        assertThat(selector.targetState().getComplete()).isTrue();
    }

    @Test
    void aRowThatHasYetToReachTheTargetIsLeftForItsTurn() {
        selector.declare(1, HELD);
        selector.offer(1, 0, 50);
        selector.targetState();

        assertThat(raiseAndFlush(200))
                .containsExactlyInAnyOrderElementsOf(Pools.ids(pool).subList(0, 50));
    }

    @Test
    void aReplayGoesOnAfterAMoveFromWhereItWas() {
        List<String> first = flushAll(HELD);
        selector.declare(1, HELD.withBudget(60));
        selector.barriers(ROWS + 1);
        for (int tick = 0; tick < 3; tick++) {
            selector.tick();
        }
        assertThat(waiting()).hasSizeBetween(30, 90);

        selector.pagesRead.clear();
        StoredTarget moved = selector.moveTo(folder.resolve("elsewhere"), Runnable::run, InstantSource.system());
        List<Admission> admissions = new ArrayList<>();
        while (moved.state() != StoredTarget.State.IDLE) {
            admissions.addAll(moved.step());
        }

        assertThat(Pools.ids(admissions)).isEqualTo(pool.naiveGreedy(first, List.of(), 55, HELD.trainSize()));
        assertThat(selector.pagesRead).isNotEmpty().doesNotContain(0L);
    }

    @Test
    void aReserveThatHasLostNoRowIsNotReadAgain() {
        TargetSettings roomy = HELD.withBudget(30);
        flushAll(roomy);

        assertThat(raiseAndFlush(60)).hasSize(30);
        assertThat(selector.pagesRead).isEmpty();
    }
}
