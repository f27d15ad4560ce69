package dev.sluice.service.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Given;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.GivenStore;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

class UnclaimedBatchesTest {
    private Instant now = Instant.EPOCH;

    private static String blob(String targetKey) {
        return GivenStore.name(targetKey, new Given.Batch(1, 1));
    }

    @Test
    void aBatchWaitsForADayAndOnlyForATargetThatMayStillCome() {
        ControlView.Snapshot view = new ControlView.Snapshot(
                Map.of("live", new Target("live", 1, List.of(), TargetSettings.of(1, 0.2))),
                Map.of(
                        ControlView.removalKey("gone"),
                        Wire.envelope()
                                .setRemoval(Proto.Removal.newBuilder().setGeneration(1))
                                .build()));
        Set<String> blobs = Set.of(blob("live.1"), blob("gone.1"), blob("gone.2"), blob("new.1"), "summary/new.1");
        UnclaimedBatches batches = new UnclaimedBatches(() -> now);

        assertThat(batches.waiting(blobs, view)).containsOnly(blob("gone.2"), blob("new.1"));
        now = now.plus(Duration.ofHours(23));
        assertThat(batches.waiting(blobs, view)).hasSize(2);
        now = now.plus(Duration.ofHours(2));
        assertThat(batches.waiting(blobs, view)).isEmpty();
    }
}
