package dev.sluice.service.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import java.util.List;
import org.junit.jupiter.api.Test;

class IngestLagTest {
    private static final Proto.Counts COUNTS = Proto.Counts.newBuilder()
            .setPassed(30)
            .setFromStart(true)
            .putRawNext(0, 30)
            .setParsedNext(32)
            .build();

    @Test
    void rowsThatHaveLeftTheRawTopicStillCount() {
        List<Long> ends = List.of(600L, 400L);
        assertThat(IngestLag.rows(COUNTS, ends, ends, 1020, List.of())).isEqualTo(970);
        assertThat(IngestLag.rows(Proto.Counts.getDefaultInstance(), ends, ends, 1020, List.of()))
                .isEqualTo(1000);
    }

    @Test
    void aPartitionThatIsPastItsMarkHidesNoRowOfAnother() {
        assertThat(IngestLag.rows(COUNTS, List.of(30L, 0L), List.of(10L, 1L), 99, List.of()))
                .isEqualTo(1);
    }

    @Test
    void aBarrierIsNoRow() {
        Barrier flush = Barrier.newBuilder().addEnds(29).addEnds(5).build();
        assertThat(IngestLag.rows(COUNTS, List.of(30L, 6L), List.of(30L, 6L), 40, List.of(flush)))
                .isEqualTo(5);
    }

    @Test
    void theMarkerOfAUsersTransactionIsNoRow() {
        assertThat(IngestLag.rows(COUNTS, List.of(31L, 0L), List.of(31L, 0L), 33, List.of()))
                .isZero();
    }

    @Test
    void countsFromAnEarlierReleaseFallBackOnTheCommittedOffsets() {
        Proto.Counts old = Proto.Counts.newBuilder().setPassed(900).build();
        assertThat(IngestLag.rows(old, List.of(500L, 400L), List.of(507L, 400L), 950, List.of()))
                .isEqualTo(7);
    }
}
