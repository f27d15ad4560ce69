package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class BaselinesTest {
    private static final float[] EAST = {1, 0};
    private static final float[] NORTH = {0, 1};
    private static final List<float[]> CANDIDATES = List.of(
            new float[] {0.6f, 0.6f}, new float[] {0.9f, 0}, new float[] {0, 0.7f}, new float[] {0.8f, 0}, new float[] {
                -1, -1
            });

    @Test
    void lessAveragesWithinAPartAndTakesTheBestPart() {
        assertThat(Baselines.byBestPart(List.of(List.of(EAST, NORTH)), CANDIDATES, any -> true))
                .containsExactly(0, 1, 3, 2, 4);
        assertThat(Baselines.byBestPart(List.of(List.of(EAST), List.of(NORTH)), CANDIDATES, any -> true))
                .containsExactly(1, 3, 2, 0, 4);
    }

    @Test
    void eachExampleInTurnTakesItsNearestFreeCandidate() {
        assertThat(Baselines.roundRobin(List.of(List.of(EAST, NORTH)), CANDIDATES, any -> true))
                .containsExactly(1, 2, 3, 0, 4);
    }

    @Test
    void aPartWithMoreExamplesGetsNoMoreTurns() {
        assertThat(Baselines.roundRobin(List.of(List.of(EAST, EAST, EAST), List.of(NORTH)), CANDIDATES, any -> true))
                .containsExactly(1, 2, 3, 0, 4);
    }

    @Test
    void anExampleWhoseNearestHasNoRoomKeepsItsTurn() {
        assertThat(Baselines.roundRobin(List.of(List.of(EAST, NORTH)), CANDIDATES, row -> row != 1 && row != 4))
                .containsExactly(3, 2, 0);
    }
}
