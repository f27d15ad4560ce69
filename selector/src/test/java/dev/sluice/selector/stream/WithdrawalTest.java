package dev.sluice.selector.stream;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.selector.Greedy;
import dev.sluice.selector.Pools;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.proto.Proto;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WithdrawalTest {
    private static final TargetSettings HELD = TargetSettings.of(20, 0.05, 0.5, true, false);

    private final Pools pool = Pools.random(7, 60);
    private SelectorHarness selector;

    @BeforeEach
    void start(@TempDir Path folder) {
        selector = new SelectorHarness(pool, folder);
    }

    @AfterEach
    void stop() {
        selector.driver.close();
    }

    private List<String> flushAll(TargetSettings settings) {
        selector.declare(1, settings);
        selector.offer(1, 0, 60);
        selector.barriers(60);
        return new ArrayList<>(selector.admitted());
    }

    @Test
    void aWithdrawnRowIsNeverAdmittedWhetherItWaitedOrHadYetToCome() {
        List<String> best = selector.selectFrom(60, HELD).subList(0, 8);
        selector.declare(1, HELD);
        selector.offer(1, 0, 30);
        selector.withdraw(best);
        selector.tick();
        selector.offer(1, 0, 60);
        selector.barriers(60);

        List<Scored> rest = pool.candidates().stream()
                .filter(row -> !best.contains(row.id()))
                .toList();
        assertThat(selector.admitted()).isEqualTo(Pools.ids(Greedy.select("t", HELD, rest)));
        assertThat(selector.targetState().getSeen()).isEqualTo(60);
    }

    @Test
    void aWithdrawnAdmissionLeavesWAndItsSlotGoesToTheBestOfTheRest() {
        List<String> kept = flushAll(HELD);
        List<String> gone = List.of(kept.remove(11), kept.remove(0));
        selector.withdraw(gone);

        Proto.TargetState targetState = selector.targetState();
        assertThat(targetState.getEstimate()).isCloseTo(pool.estimate(kept, HELD.trainSize()), within(1e-6));
        assertThat(targetState)
                .extracting(
                        Proto.TargetState::getAdmitted,
                        Proto.TargetState::getAdmittedInRound,
                        Proto.TargetState::getWithdrawn)
                .containsExactly(20L, 18, 2L);

        selector.barriers(61);
        List<String> refill = selector.admitted();
        assertThat(refill)
                .hasSize(2)
                .first()
                .isEqualTo(pool.candidates().stream()
                        .map(Scored::id)
                        .filter(id -> !kept.contains(id) && !gone.contains(id))
                        .min(Comparator.comparingDouble(id -> pool.estimate(
                                Stream.concat(kept.stream(), Stream.of(id)).toList(), HELD.trainSize())))
                        .orElseThrow());
        kept.addAll(refill);
        assertThat(selector.targetState().getEstimate()).isCloseTo(pool.estimate(kept, HELD.trainSize()), within(1e-6));
    }

    @Test
    void aClosedRoundGetsNoSlotBack() {
        selector.withdraw(flushAll(TargetSettings.of(20, 0.05, 0.5, true, true)).subList(0, 1));

        assertThat(selector.targetState())
                .extracting(
                        Proto.TargetState::getRound,
                        Proto.TargetState::getAdmittedInRound,
                        Proto.TargetState::getWithdrawn,
                        Proto.TargetState::getEstimate)
                .containsExactly(2, 0, 1L, 0.0);
    }
}
