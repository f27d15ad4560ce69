package dev.sluice.scorer.flink;

import static dev.sluice.scorer.flink.ThrottledWriter.WINDOW;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.apache.kafka.clients.producer.MockProducer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.Test;

class ThrottledWriterTest {
    private static final Stage.Output RECORD = new Stage.Output(null, "target", Wire.envelope());

    private final MockProducer<String, byte[]> producer =
            new MockProducer<>(true, null, new StringSerializer(), new ByteArraySerializer());
    private final List<Integer> writtenAtEachCheck = new ArrayList<>();

    private <T> T answer(Iterator<T> answers) {
        writtenAtEachCheck.add(producer.history().size());
        return answers.next();
    }

    @Test
    void writesNoFurtherWindowWhileTheReaderLags() {
        Iterator<Long> lags =
                List.of(0L, WINDOW + 1L, WINDOW + 1L, (long) WINDOW).iterator();
        ThrottledWriter writer = new ThrottledWriter(producer, "scored", () -> answer(lags), () -> false);

        for (int i = 0; i < WINDOW + 5; i++) {
            writer.write(RECORD);
        }

        assertThat(writtenAtEachCheck).containsExactly(0, WINDOW, WINDOW, WINDOW);
        assertThat(producer.history()).hasSize(WINDOW + 5);
    }

    @Test
    void writesNothingWhileTheDiskIsFull() {
        Iterator<Boolean> full = List.of(true, true, false).iterator();

        new ThrottledWriter(producer, "scored", () -> 0, () -> answer(full)).write(RECORD);

        assertThat(writtenAtEachCheck).containsExactly(0, 0, 0);
        assertThat(producer.history()).hasSize(1);
    }
}
