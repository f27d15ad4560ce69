package dev.sluice.selector.stream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.selector.Greedy;
import dev.sluice.selector.Pools;
import dev.sluice.state.Admission;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SelectorTopologyTest {
    private static final TargetSettings HELD = TargetSettings.of(40, 0.05, 0.5, true, false);

    private static final String CHANGELOG = SelectorTopology.APPLICATION_ID + "-targets-changelog";

    private final Pools pool = Pools.random(11, 60);
    private SelectorHarness selector;

    @TempDir
    Path folder;

    @BeforeEach
    void start() {
        selector = new SelectorHarness(pool, folder);
        selector.declare(1, HELD);
    }

    @AfterEach
    void stop() {
        selector.driver.close();
    }

    @Test
    void manyTargetsShareHalfOfTheHeap() {
        selector.declare(2, HELD);
        assertThat(selector.memory.getAsLong()).isEqualTo(1000);

        for (int i = 1; i < 100; i++) {
            selector.scored.pipeInput(
                    "t" + i,
                    Wire.bytes(Wire.envelope().setTarget(Wire.encode(new Target("t" + i, 1, List.of(), HELD)))));
        }

        assertThat(selector.memory.getAsLong()).isEqualTo(40);
    }

    @Test
    void aFewRowsOnAQuietStreamAreAdmittedBeforeTheWindowsTick() {
        selector.declare(2, TargetSettings.of(40, 1.0, 0.5, false, false));
        selector.targetState();

        selector.offer(2, 0, 10);
        selector.driver.advanceWallClockTime(Duration.ofMillis(1));
        assertThat(selector.read(Topics.admitted("t"))).isEmpty();
        selector.driver.advanceWallClockTime(Duration.ofMillis(1));

        assertThat(selector.read(Topics.admitted("t"))).isNotEmpty();
    }

    @Test
    void aRepeatingTargetKeepsItsRateInABurst() {
        selector.declare(2, TargetSettings.of(3, 0.25, 0, false, true));
        selector.targetState();

        selector.offer(2, 0, 60);

        assertThat(selector.admitted()).hasSize(15);
    }

    @Test
    void aRepeatedCandidateCountsOnce() {
        offerAll(1);
        offerAll(1);
        assertThat(selector.targetState().getSeen()).isEqualTo(60);
    }

    @Test
    void aFlushWaitsForEveryPartitionAndThenEqualsSelect() {
        offerAll(1);
        selector.barrier(60, 0);
        selector.barrier(60, 0);
        assertThat(selector.admitted()).isEmpty();

        selector.barrier(60, 1);

        assertThat(selector.admitted()).isEqualTo(Pools.ids(Greedy.select("t", HELD, pool.candidates())));
        assertThat(selector.targetState().getFlushed()).isEqualTo(60);
    }

    @Test
    void aNameUsedAgainStartsCleanAndIgnoresTheOldJob() {
        offerAll(1);
        selector.declare(2, HELD);
        offerAll(1);
        assertThat(selector.targetState().getSeen()).isZero();
        offerAll(2);
        assertThat(selector.targetState().getSeen()).isEqualTo(60);
    }

    @Test
    void aTargetWithNoLocalVectorsRefillsThemAndChoosesTheSame() {
        offerAll(1);
        selector.barrier(60, 0);
        selector.barrier(60, 1);

        List<Admission> first = selector.moveTo(folder.resolve("elsewhere"), Runnable::run, InstantSource.system())
                .step();

        assertThat(first)
                .isNotEmpty()
                .isEqualTo(Greedy.select("t", HELD, pool.candidates()).subList(0, first.size()));
    }

    @Test
    void anArrivalLogsAFewBytesHoweverManyWait() {
        offerAll(1);
        selector.settleAndRead(CHANGELOG);

        selector.send(Wire.envelope()
                .setScored(selector.encode(pool.score("late", pool.summary().gradient()))
                        .setGeneration(1)));

        // That it was seen, that it waits, and the state before and after the window.
        assertThat(selector.settleAndRead(CHANGELOG))
                .hasSizeBetween(3, 4)
                .allSatisfy(value -> assertThat(value).hasSizeLessThan(100));
    }

    @Test
    void anArrivalsRecordDoesNotStayOnTheHeap() {
        byte[] record = Wire.bytes(Wire.envelope()
                .setScored(selector.encode(pool.score("early", pool.summary().gradient()))
                        .setGeneration(1)));
        WeakReference<byte[]> kept = new WeakReference<>(record);
        selector.scored.pipeInput("t", record);
        record = null;

        offerAll(1);
        System.gc();

        assertThat(selector.targetState().getSeen()).isEqualTo(61);
        assertThat(kept.get()).isNull();
    }

    @Test
    void aWithheldCandidateCountsOnceAndAForeignRecordStopsNothing() {
        Envelope.Builder withheld = Wire.envelope()
                .setWithheld(Proto.Withheld.newBuilder()
                        .setGeneration(1)
                        .setRejection(Proto.Rejection.newBuilder().setId("c0")));
        selector.send(withheld);
        selector.scored.pipeInput("t", "{not protobuf".getBytes(UTF_8));
        selector.send(withheld);
        offerAll(1);
        assertThat(selector.targetState())
                .extracting(Proto.TargetState::getContaminated, Proto.TargetState::getSeen)
                .containsExactly(1L, 59L);
        assertThat(selector.settleAndRead(Topics.WITHHELD)).hasSize(1);
    }

    private void offerAll(long generation) {
        selector.offer(generation, 0, pool.candidates().size());
    }

    @Test
    void aRepeatingTargetThatEarnsSlotsFasterThanAStepSpendsThemKeepsUp() {
        selector.driver.close();
        selector = new SelectorHarness(Pools.random(11, 1200), folder.resolve("long"));
        selector.declare(1, TargetSettings.of(100, 0.25, 0, false, true));
        selector.targetState();

        selector.offer(1, 0, 1200);

        // The few rows that come while a round's last slots are spent earn nothing.
        assertThat(selector.admitted()).hasSizeBetween(290, 300);
    }
}
