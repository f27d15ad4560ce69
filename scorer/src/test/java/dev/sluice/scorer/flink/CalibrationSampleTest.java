package dev.sluice.scorer.flink;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CalibrationSampleTest {
    private static final Envelope ROW = Wire.envelope()
            .setCandidate(Wire.encode(Fixtures.example("a", "Hi", "Hello")))
            .build();

    private static void rows(CalibrationSample sample, int partition, int count) {
        IntStream.range(0, count).forEach(i -> sample.add(partition, ROW));
    }

    private static Envelope flush(long id) {
        return Wire.envelope().setBarrier(Barrier.newBuilder().setId(id)).build();
    }

    @Test
    void aFlushWithTooFewRowsIsCancelledAndDoesNotCutTheSample() {
        CalibrationSample sample = new CalibrationSample(2, null);
        rows(sample, 0, 10);
        sample.add(0, flush(1));
        rows(sample, 0, 100);
        rows(sample, 1, 10);

        assertThat(sample.add(1, flush(1))).hasValue(flush(1).getBarrier());
        assertThat(sample.isComplete()).isFalse();

        sample.add(0, flush(2));
        assertThat(sample.add(1, flush(2))).isEmpty();
        assertThat(sample.isComplete()).isTrue();
    }

    @Test
    void aFlushThatIsDeliveredTwiceStillStartsCalibration() {
        CalibrationSample sample = new CalibrationSample(2, null);
        for (int partition = 0; partition < 2; partition++) {
            rows(sample, partition, 40);
            sample.add(partition, flush(1));
            sample.add(partition, flush(1));
        }

        assertThat(sample.isComplete()).isTrue();
    }

    @Test
    void aFullSampleStillWaitsToJudgeAnEarlyFlush() {
        CalibrationSample sample = new CalibrationSample(2, null);
        sample.add(0, flush(1));
        rows(sample, 0, 1000);
        assertThat(sample.isComplete()).isFalse();
        assertThat(sample.add(1, flush(1))).isPresent();
        assertThat(sample.isComplete()).isTrue();
    }

    @Test
    void aLargeWarmupIsWaitedFor() {
        CalibrationSample sample = new CalibrationSample(1, 1500);
        rows(sample, 0, 1499);
        assertThat(sample.isComplete()).isFalse();
        rows(sample, 0, 9);
        assertThat(sample.isComplete()).isTrue();
        assertThat(sample.rows()).hasSize(1500);
    }

    @Test
    void aGivenSampleTravelsWholeInSmallPieces() {
        List<Example> rows = IntStream.range(0, 100)
                .mapToObj(i -> Fixtures.example("r" + i, "word ".repeat(10_000), "reply"))
                .toList();
        List<Proto.Part> pieces = new ArrayList<>();

        CalibrationTask.inPieces(rows, pieces::add);

        assertThat(pieces).hasSize(3).allMatch(piece -> piece.getSerializedSize() < 5 << 20);
        assertThat(pieces.stream()
                        .flatMap(piece -> piece.getExamplesList().stream())
                        .map(Wire::decode)
                        .toList())
                .isEqualTo(rows);
    }

    @Test
    void aRowThatIsWithdrawnDuringTrainingIsNoPartOfTheResult() {
        List<Example> targetState = new ArrayList<>(Fixtures.examples(3));
        Example secret = targetState.get(1);

        List<Example> trainedOn = CalibrationTask.withoutWithdrawn(
                () -> List.copyOf(targetState), sample -> !targetState.containsAll(sample), sample -> {
                    targetState.remove(secret);
                    return sample;
                });

        assertThat(trainedOn).hasSize(2).doesNotContain(secret);
    }
}
