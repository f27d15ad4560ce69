package dev.sluice.service.backup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

class BackupWriterTest {

    @Test
    void itWaitsForARaisedBudgetToReachTheSelector() {
        TargetSettings settings = TargetSettings.of(5, 0.2);
        Map<String, Envelope> status = Map.of(
                ControlView.targetStateKey("t"),
                Wire.envelope()
                        .setTargetState(
                                Proto.TargetState.newBuilder().setGeneration(1).setSettings(Wire.encode(settings)))
                        .build());
        Function<Integer, ControlView.Snapshot> view = budget -> new ControlView.Snapshot(
                Map.of("t", new Target("t", 1, List.of(), settings.withBudget(budget))), status);

        assertThat(BackupWriter.isSettled(view.apply(5), 0)).isTrue();
        assertThat(BackupWriter.isSettled(view.apply(5), 1)).isFalse();
        assertThat(BackupWriter.isSettled(view.apply(9), 0)).isFalse();
    }
}
