package dev.sluice.scorer.model;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Fixtures;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BatchTest {
    private static final Tokens ROW_OF_100 = Tokens.reading(Fixtures.example("a", "b", "c"), new int[100], 50);

    @ParameterizedTest
    @CsvSource({"10, 1, 1", "12, 1, 2", "6, 2, 2", "24, 2, 4", "96, 8, 16", "3, 8, 3"})
    void noWorkerIsLeftWaitingForAnOddBatch(int rows, int workers, int batches) {
        List<List<Tokens>> plan = Batch.plan(Collections.nCopies(rows, ROW_OF_100), 1024, workers);

        assertThat(plan).hasSize(batches).allMatch(batch -> batch.size() == rows / batches);
    }
}
