package dev.sluice.scorer.flink;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class FanOutTest {
    private static final Target EARLY = target("early", false);
    private static final Target LATE = target("late", false);

    private final Positions positions = new Positions();
    private final List<String> given = new ArrayList<>();
    private final List<String> closed = new ArrayList<>();
    private int reads;
    private final FanOut fanOut = new FanOut(
            positions,
            this::echo,
            (partition, from, end) -> {
                reads++;
                return inputs(partition, from, Math.min(end, from + 100));
            },
            output -> given.add(output.key()));

    private static Target target(String name, boolean repeat) {
        return new Target(name, 1, List.of(), TargetSettings.of(5, 0.05, 0.2, false, repeat));
    }

    private static List<Stage.Input> inputs(int partition, long from, long end) {
        return LongStream.range(from, end)
                .mapToObj(offset -> new Stage.Input(partition, offset, Envelope.getDefaultInstance()))
                .toList();
    }

    private Stage.Running echo(Target target) {
        return new Stage.Running() {
            @Override
            public List<Stage.Output> process(List<Stage.Input> batch) {
                return batch.stream()
                        .map(input -> new Stage.Output(
                                null, target.name() + "/" + input.partition() + "/" + input.offset(), Wire.envelope()))
                        .toList();
            }

            @Override
            public void close() {
                closed.add(target.name());
            }
        };
    }

    private List<Long> offsets(Target target, int partition) {
        String prefix = target.name() + "/" + partition + "/";
        return given.stream()
                .filter(key -> key.startsWith(prefix))
                .map(key -> Long.valueOf(key.substring(prefix.length())))
                .toList();
    }

    private static List<Long> range(long from, long end) {
        return LongStream.range(from, end).boxed().toList();
    }

    private void catchUp(Long... ends) {
        boolean moved = true;
        while (moved) {
            moved = fanOut.stepToward(List.of(ends));
        }
    }

    @Test
    void eachTargetGetsEveryRecordFromItsOwnPositionOnceAndInOrder() {
        positions.advance(EARLY.key(), 0, 260);
        fanOut.serve(List.of(EARLY, LATE));

        catchUp(250L, 30L);
        fanOut.deliver(inputs(0, 250, 270));

        assertThat(offsets(EARLY, 0)).isEqualTo(range(260, 270));
        assertThat(offsets(LATE, 0)).isEqualTo(range(0, 270));
        assertThat(offsets(EARLY, 1)).isEqualTo(range(0, 30)).isEqualTo(offsets(LATE, 1));
        assertThat(reads).as("three for the late one, and one that both share").isEqualTo(4);
    }

    @Test
    void aTargetThatLeftGetsWhatItMissedWhenItComesBack() {
        fanOut.serve(List.of(EARLY));
        fanOut.deliver(inputs(0, 0, 10));
        fanOut.serve(List.of());
        fanOut.deliver(inputs(0, 10, 20));
        assertThat(closed).containsExactly("early");
        assertThat(offsets(EARLY, 0)).isEqualTo(range(0, 10));

        fanOut.serve(List.of(EARLY));
        catchUp(20L);

        assertThat(offsets(EARLY, 0)).isEqualTo(range(0, 20));
    }

    @Test
    void theHighestPositionOfEitherJobDecidesWhoIsLate() {
        positions.moveHead(List.of(1000L, 1000L));
        positions.advance(EARLY.key(), 0, 1000);
        positions.advance(LATE.key(), 0, 1000);
        positions.advance("removed.1", 0, 7);
        Positions catchUp = new Positions();
        catchUp.advance(EARLY.key(), 0, 10);
        catchUp.advance(EARLY.key(), 1, 900);

        Positions read = Positions.of(new ControlView.Snapshot(
                Map.of("early", EARLY, "late", LATE),
                Map.of(Positions.SHARED, published(positions), Positions.CATCH_UP, published(catchUp))));

        assertThat(read.isLate(EARLY)).isFalse();
        assertThat(read.isLate(LATE)).isTrue();
        assertThat(read.next("removed.1", 0)).isZero();
    }

    private static Envelope published(Positions positions) {
        return Wire.open(positions.record(new Kafka(Map.of()), "job").value());
    }

    @Test
    void aFullTargetTakesRowsOnlyToRepeatOrForAFlush() {
        Envelope full = Wire.envelope()
                .setTargetState(Proto.TargetState.newBuilder().setGeneration(1).setAdmittedInRound(5))
                .build();
        Envelope flush = Wire.envelope()
                .setBarrier(Proto.Barrier.newBuilder().setGeneration(1).setId(1))
                .build();
        ControlView.Snapshot idle =
                new ControlView.Snapshot(Map.of(), Map.of(ControlView.targetStateKey("early"), full));
        ControlView.Snapshot flushing = new ControlView.Snapshot(
                Map.of(), Map.of(ControlView.targetStateKey("early"), full, ControlView.flushKey("early"), flush));
        Target raised = new Target("early", 1, List.of(), EARLY.settings().withBudget(6));

        assertThat(Positions.takesRows(idle, EARLY)).isFalse();
        assertThat(Positions.takesRows(idle, raised)).isTrue();
        assertThat(Positions.takesRows(idle, target("early", true))).isTrue();
        assertThat(Positions.takesRows(flushing, EARLY)).isTrue();
    }
}
