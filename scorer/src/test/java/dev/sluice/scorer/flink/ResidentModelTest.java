package dev.sluice.scorer.flink;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Fixtures;
import dev.sluice.state.kafka.Kafka;
import org.junit.jupiter.api.Test;

class ResidentModelTest {
    private static ResidentModel use(long seed) {
        return ResidentModel.of(
                Kafka.at("127.0.0.1:1"),
                new ModelSettings(Fixtures.TINY_MODEL.toString(), null, 0, 2, Precision.FP32, seed),
                0);
    }

    @Test
    void aModelStaysWhileItIsUsedAndMakesWayOnceItIsNot() {
        ResidentModel first = use(1);
        use(2).close();
        try (ResidentModel again = use(1)) {
            assertThat(again).isSameAs(first);
        }
        first.close();

        use(2).close();
        try (ResidentModel again = use(1)) {
            assertThat(again).isNotSameAs(first);
        }
    }
}
