package dev.sluice.selector.stream;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.common.collect.Lists;
import dev.sluice.selector.Pools;
import dev.sluice.state.PublishedAdmission;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class VersionChangeTest {
    private static final TargetSettings HELD = TargetSettings.of(10, 0.05, 0.5, true, false);
    private static final TargetSettings RAISED = HELD.withBudget(16);
    private static final double N = HELD.trainSize();

    /** The same ids, with other shifts and another target. */
    private final Pools next = Pools.random(8, 120);

    private SelectorHarness selector;

    @BeforeEach
    void start(@TempDir Path folder) {
        selector = new SelectorHarness(Pools.random(7, 120), folder);
    }

    @AfterEach
    void stop() {
        selector.driver.close();
    }

    private List<String> fill(TargetSettings settings) {
        selector.declare(1, settings);
        selector.offer(1, 0, 60);
        selector.barriers(60);
        return new ArrayList<>(selector.admitted());
    }

    private List<String> replayAndFlush() {
        selector.offer(1, 0, 60);
        selector.enter(Proto.Phase.STEADY);
        selector.barriers(61);
        return selector.admitted();
    }

    private List<String> bestAfter(List<String> kept, List<String> gone, int count) {
        return new Pools(next.summary(), next.candidates().subList(0, 60)).naiveGreedy(kept, gone, count, N);
    }

    private static int row(String id) {
        return Integer.parseInt(id.substring(1));
    }

    @Test
    void theRanksGoOnAndEveryOtherRowCompetesGivenTheAdmittedOnes() {
        List<String> kept = fill(HELD);
        selector.update(next, RAISED);
        selector.offer(1, 0, 60);
        selector.offer(1, 0, 60);
        selector.enter(Proto.Phase.STEADY);
        selector.barriers(61);

        List<PublishedAdmission> more = selector.settleAndRead(Topics.admitted("t")).stream()
                .map(json -> PublishedAdmission.read(json).orElseThrow())
                .toList();

        List<String> ids = Pools.ids(Lists.transform(more, PublishedAdmission::admission));
        assertThat(ids).isEqualTo(bestAfter(kept, List.of(), 6));
        assertThat(more).map(one -> one.admission().rank()).containsExactly(11L, 12L, 13L, 14L, 15L, 16L);
        assertThat(more).map(PublishedAdmission::revision).containsOnly(1);
        kept.addAll(ids);
        Proto.TargetState state = selector.targetState();
        assertThat(state.getEstimate()).isCloseTo(next.estimate(kept, N), within(1e-5));
        assertThat(List.of(state.getSeen(), state.getSeenInRound())).containsOnly(60L);
    }

    @Test
    void aRowThatWasEvictedBeforeWWasWholeCompetesAgain() {
        TargetSettings few = TargetSettings.of(3, 0.05, 5, true, false);
        List<String> kept = fill(few);
        selector.update(next, few.withBudget(4));
        IntStream.range(0, 120)
                .filter(row -> !kept.contains("c" + row))
                .forEach(row -> selector.offer(1, row, row + 1));
        selector.tick();
        selector.offer(1, 0, 120);
        selector.enter(Proto.Phase.STEADY);
        selector.barriers(120);

        assertThat(selector.admitted()).isEqualTo(next.naiveGreedy(kept, List.of(), 1, few.trainSize()));
    }

    @Test
    void nothingIsAdmittedWhileWIsRebuiltAndAFlushWaitsForTheRescore() {
        fill(HELD);
        selector.update(next, RAISED);
        selector.offer(1, 0, 60);
        selector.barriers(61);
        assertThat(selector.admitted()).isEmpty();

        selector.enter(Proto.Phase.RESCORING);
        assertThat(selector.admitted()).isEmpty();

        selector.enter(Proto.Phase.STEADY);
        assertThat(selector.admitted()).hasSize(6);
    }

    @Test
    void duringARescoreOnlyTheSlotsThatNewRowsEarnAreSpent() {
        TargetSettings live = TargetSettings.of(4, 0.2, 0.001, false, false);
        selector.declare(1, live);
        selector.offer(1, 0, 60);
        assertThat(selector.admitted()).hasSize(4);
        selector.update(next, live.withBudget(100));
        selector.offer(1, 0, 60);
        selector.enter(Proto.Phase.RESCORING);
        assertThat(selector.admitted()).isEmpty();

        selector.offer(1, 60, 75);
        assertThat(selector.admitted()).hasSize(3);

        selector.enter(Proto.Phase.STEADY);
        assertThat(selector.admitted()).hasSize(8);
    }

    @Test
    void whatTheScorerStillSendsForTheLastVersionIsDropped() {
        fill(HELD);
        selector.update(next, RAISED);
        selector.version = TargetVersion.FIRST;
        selector.offer(1, 0, 120);
        selector.enter(Proto.Phase.STEADY);

        assertThat(selector.targetState())
                .extracting(Proto.TargetState::getSeen, Proto.TargetState::getReserve, Proto.TargetState::getPhase)
                .containsExactly(0L, 0, Proto.Phase.REBUILDING);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2})
    void aRowStaysWithdrawnWhetherThatWasBeforeTheUpdateOrBeforeOrAfterItCameAgain(int moment) {
        List<String> kept = fill(HELD);
        List<String> gone = new ArrayList<>(List.of(kept.remove(3)));
        gone.addAll(bestAfter(kept, gone, 2));
        List<Runnable> steps =
                new ArrayList<>(List.of(() -> selector.update(next, RAISED), () -> selector.offer(1, 0, 60)));
        steps.add(moment, () -> {
            selector.withdraw(gone);
            selector.tick();
        });
        steps.forEach(Runnable::run);

        List<String> more = replayAndFlush();

        assertThat(more).isEqualTo(bestAfter(kept, gone, 7));
        kept.addAll(more);
        Proto.TargetState state = selector.targetState();
        assertThat(state.getEstimate()).isCloseTo(next.estimate(kept, N), within(1e-5));
        assertThat(state.getWithdrawn()).isEqualTo(1);
    }

    @Test
    void anAdmissionThatWasWithdrawnCountsAsSeenWhenTheNewScreenDefersIt() {
        String gone = fill(HELD).get(0);
        selector.withdraw(List.of(gone));
        selector.tick();
        selector.update(next, HELD);

        selector.send(Wire.envelope()
                .setSkipped(Proto.Skipped.newBuilder().setGeneration(1).setId(gone)));
        selector.enter(Proto.Phase.STEADY);

        assertThat(selector.targetState().getSeen()).isEqualTo(1);
    }

    @Test
    void copiesOfTheNewExamplesAreKeptOutAndThoseOfTheOldOnesComeBack() {
        selector.declare(1, HELD);
        String oldCopy = bestAfter(List.of(), List.of(), 1).get(0);
        selector.withhold(row(oldCopy));
        List<String> kept = fill(HELD);
        String newCopy = bestAfter(kept, List.of(oldCopy), 1).get(0);
        selector.update(next, RAISED);
        selector.withhold(row(newCopy));
        selector.withhold(row(kept.get(0)));

        assertThat(replayAndFlush())
                .isEqualTo(bestAfter(kept, List.of(newCopy), 6))
                .contains(oldCopy);
        assertThat(selector.targetState())
                .extracting(Proto.TargetState::getContaminated, Proto.TargetState::getAdmittedCopies)
                .containsExactly(1L, 1L);
    }

    @Test
    void aRowThatOneRevisionKeptOutEarnsNoSecondShareUnderTheNext() {
        fill(HELD);
        selector.update(next, HELD);
        IntStream.range(0, 60).forEach(selector::withhold);
        selector.enter(Proto.Phase.STEADY);

        selector.update(next, HELD);
        replayAndFlush();

        assertThat(selector.targetState().getSeenInRound()).isEqualTo(60);
    }

    @Test
    void aCopyThatIsWithdrawnNoLongerCountsAsAdmitted() {
        List<String> kept = fill(HELD);
        selector.update(next, HELD);
        selector.withhold(row(kept.get(0)));
        selector.withhold(row(kept.get(1)));
        replayAndFlush();

        selector.withdraw(List.of(kept.get(0), kept.get(2)));
        selector.tick();

        assertThat(selector.targetState().getAdmittedCopies()).isEqualTo(1);
    }

    @Test
    void rowsThatComeAgainStartNoNewRoundAndAClosedRoundStaysOutOfW() {
        TargetSettings rounds = TargetSettings.of(4, 0.2, 0.001, false, true);
        selector.declare(1, rounds);
        selector.offer(1, 0, 20);
        assertThat(selector.admitted()).hasSize(4);
        selector.update(next, rounds);
        selector.offer(1, 0, 20);
        selector.enter(Proto.Phase.STEADY);

        assertThat(selector.admitted()).isEmpty();
        selector.offer(1, 20, 21);
        assertThat(selector.targetState())
                .extracting(Proto.TargetState::getRound, Proto.TargetState::getEstimate)
                .containsExactly(2, 0.0);
    }

    @Test
    void theLastVersionsReserveIsErasedAndARemovalLeavesNoRow() {
        fill(HELD);
        selector.update(next, RAISED);
        replayAndFlush();
        assertThat(keys(StoredReserve.PREFIX)).isNotEmpty().allMatch(key -> key.startsWith("t.1.1.0/"));

        selector.send(Wire.envelope().setRemoval(Proto.Removal.newBuilder().setGeneration(1)));
        selector.admitted();
        assertThat(List.of(StoredReserve.PREFIX, SeenIds.PREFIX))
                .allMatch(prefix -> keys(prefix).isEmpty());
    }

    private List<String> keys(String prefix) {
        List<String> keys = new ArrayList<>();
        SelectorTopology.scan(selector.store(), prefix, (key, value) -> keys.add(key));
        return keys;
    }
}
