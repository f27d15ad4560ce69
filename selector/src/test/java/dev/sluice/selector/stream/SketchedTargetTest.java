package dev.sluice.selector.stream;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.selector.Greedy;
import dev.sluice.selector.Pools;
import dev.sluice.state.Admission;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.kafka.MissingBlobException;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The pool's spectrum is flat, so its sketches are far poorer than real ones. */
class SketchedTargetTest {
    private static final int ROWS = 400;
    private static final TargetSettings HELD = TargetSettings.of(100, 0.25, 2, true, false);
    private static final TargetSettings LIVE = TargetSettings.of(100, 0.25, 2, false, false);

    private final Pools pool = Pools.random(5, ROWS);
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

    @Test
    void aHeldTargetEqualsSelectAndReadsNoShiftMoreThanOnceBeforeItAdmitsIt() {
        selector.declare(1, HELD);
        selector.offer(1, 0, ROWS);
        assertThat(selector.admitted()).isEmpty();
        assertThat(selector.shiftsRead).isZero();

        selector.barriers(ROWS);

        assertThat(selector.admitted()).isEqualTo(selector.selectFrom(ROWS, HELD));
        assertThat(selector.shiftsRead).isLessThanOrEqualTo(ROWS + HELD.budget());
        assertThat(folder.resolve("local/t.1/contenders")).doesNotExist();
    }

    @Test
    void aHeldTargetWithAnAutomaticDiversityEqualsSelectAndStoresItsScale() {
        TargetSettings held = TargetSettings.of(100, 0.25, true, false);
        Pools fitted = pool.seenBy(held);
        double scale = fitted.summary().scale();
        selector.driver.close();
        selector = new SelectorHarness(fitted, folder.resolve("fitted"));
        selector.declare(1, held);
        selector.offer(1, 0, ROWS);
        selector.barriers(ROWS);

        assertThat(selector.admitted())
                .isEqualTo(pool.naiveGreedy(100, held.trainSize() / scale))
                .isNotEqualTo(pool.naiveGreedy(100, held.trainSize()));
        assertThat(selector.targetState().getScale()).isEqualTo(scale);
    }

    @Test
    void aHeldTargetStaysExactAfterWithdrawalsAndAMove() {
        selector.declare(1, HELD);
        selector.offer(1, 0, ROWS);
        selector.barriers(ROWS);
        List<String> kept = new ArrayList<>(selector.admitted());
        List<String> gone = List.copyOf(kept.subList(0, 20));
        selector.withdraw(gone);
        kept.removeAll(gone);
        selector.targetState();
        selector.barriers(ROWS + 1);

        List<Admission> refilled = selector.moveTo(folder.resolve("elsewhere"), Runnable::run, InstantSource.system())
                .step();

        assertThat(refilled).hasSize(20);
        assertThat(Pools.ids(refilled)).isEqualTo(pool.naiveGreedy(kept, gone, 20, HELD.trainSize()));
    }

    @Test
    void aLiveTargetPublishesWholeRowsWithExactNegativeMarginals() {
        TargetSettings eager = TargetSettings.of(ROWS, 1, 8, false, false);
        selector.declare(1, eager);
        selector.offer(1, 0, ROWS);

        List<Admission> admissions = selector.settleAndRead(Topics.admitted("t")).stream()
                .map(record -> Admission.read(record).orElseThrow())
                .toList();

        assertThat(admissions).hasSizeBetween(20, ROWS - 20).allSatisfy(admission -> {
            assertThat(admission.marginal().total()).isNegative();
            assertThat(admission.example().messages())
                    .isEqualTo(
                            pool.get(admission.example().id()).shift().example().messages());
        });
        assertThat(Greedy.estimate(admissions))
                .isCloseTo(pool.estimate(Pools.ids(admissions), eager.trainSize()), within(1e-5));
    }

    @Test
    void aMovedTargetAdmitsFromTheBestThatAreBackButFlushesOnlyWithAll() {
        selector.declare(1, LIVE);
        selector.reachable = false; // So it admits nothing before the move.
        selector.offer(1, 0, ROWS);
        selector.barriers(ROWS);
        Queue<Runnable> background = new ArrayDeque<>();
        AtomicReference<Instant> now = new AtomicReference<>(Instant.EPOCH);
        StoredTarget moved = selector.moveTo(folder.resolve("elsewhere"), background::add, now::get);
        assertThat(selector.shiftsRead).isZero();

        background.remove().run();
        assertThat(moved.step()).isEmpty();
        assertThat(Wire.open(moved.save()).getTargetState().getReserve()).isEqualTo(ROWS);

        now.set(Instant.EPOCH.plus(Refill.PATIENCE).plusSeconds(1));
        assertThat(Pools.ids(moved.step()))
                .startsWith(selector.selectFrom(ROWS, LIVE).get(0));
        IntStream.range(0, 10).forEach(turn -> moved.step());
        assertThat(Wire.open(moved.save()).getTargetState().getFlushed()).isZero();

        background.forEach(Runnable::run);
        IntStream.range(0, 10).forEach(turn -> moved.step());
        assertThat(Wire.open(moved.save()).getTargetState())
                .extracting(
                        Proto.TargetState::getFlushed, Proto.TargetState::getAdmitted, Proto.TargetState::getReserve)
                .containsExactly((long) ROWS, 100L, ROWS - 100);
    }

    @Test
    void aBacklogMayOutliveTheSummaryOfARemovedTarget() {
        admitOneAndLoseTheSummary();
        selector.removedGeneration = 1;

        selector.offer(1, 2, 40);

        assertThat(selector.store().get(TargetStore.STATE + "t")).isNull();
    }

    @Test
    void anyOtherTargetStopsTheSelectorWithoutItsSummary() {
        admitOneAndLoseTheSummary();

        assertThatThrownBy(() -> selector.offer(1, 2, 40)).hasRootCauseInstanceOf(MissingBlobException.class);
    }

    /** With nobody left in the reserve, it is the next arrival that needs the basis. */
    private void admitOneAndLoseTheSummary() {
        selector.declare(1, LIVE);
        selector.offer(1, 0, 1);
        selector.barriers(1);
        assertThat(selector.admitted()).hasSize(1);
        selector.hasSummary = false;
    }

    @Test
    void aRowThatIsWithdrawnDuringARefillDoesNotComeBack() {
        selector.declare(1, HELD);
        selector.offer(1, 0, ROWS);
        selector.barriers(ROWS);
        String best = selector.selectFrom(ROWS, HELD).get(0);
        StoredTarget moved = selector.moveTo(folder.resolve("elsewhere"), Runnable::run, InstantSource.system());
        selector.withdrawals.add(Proto.Withdrawal.newBuilder().setId(best).build());

        assertThat(moved.step()).isEmpty();
        assertThat(moved.state()).isEqualTo(StoredTarget.State.WITHDRAWING);

        assertThat(Pools.ids(moved.step())).isNotEmpty().doesNotContain(best);
        assertThat(selector.store().get(StoredReserve.prefix("t.1") + best)).isNull();
    }

    @Test
    void aBacklogOfWholeVectorsGivesTheSamePicks() {
        selector.declare(1, HELD);
        selector.sketching = false;
        selector.offer(1, 0, ROWS / 2);
        selector.sketching = true;
        selector.offer(1, ROWS / 2, ROWS);
        selector.barriers(ROWS);

        assertThat(selector.admitted()).isEqualTo(selector.selectFrom(ROWS, HELD));
    }

    @Test
    void aHeldTargetWithAStartIsExactInEveryRound(@TempDir Path other) {
        List<String> given = Pools.ids(pool).subList(60, ROWS);
        TargetSettings rounds = TargetSettings.of(15, 0.25, 2, true, true);
        selector.driver.close();
        selector = new SelectorHarness(pool.startingFrom(given), other);
        selector.declare(1, rounds);
        selector.offer(1, 0, 59);
        selector.barriers(59);

        List<String> first = selector.admitted();
        selector.offer(1, 59, 60);
        selector.barriers(60);
        List<Admission> second = selector.moveTo(other.resolve("elsewhere"), Runnable::run, InstantSource.system())
                .step();

        assertThat(first).isEqualTo(pool.naiveGreedy(given, List.of("c59"), 15, rounds.trainSize()));
        assertThat(Pools.ids(second)).isEqualTo(pool.naiveGreedy(given, first, 15, rounds.trainSize()));
    }

    @Test
    void aTargetThatWasNotMigratedIsRefused() {
        selector.store()
                .put(TargetStore.STATE + "old", Wire.bytes(Wire.envelope().setVersion(2)));

        assertThatThrownBy(() -> TargetStore.scan(selector.store(), (name, state) -> {}))
                .hasMessageContainingAll("target old", "sluice serve");
    }
}
