package dev.sluice.service.backup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

class BackupWriterTest {
    @Test
    void aWithdrawalNamesNoTargetThatTheBackupLacks() {
        Proto.Withdrawal withdrawal = Proto.Withdrawal.newBuilder()
                .putRounds("kept.1", 2)
                .putRounds("removed.1", 1)
                .build();
        assertThat(BackupWriter.among(Set.of("kept.1"), withdrawal).getRoundsMap())
                .isEqualTo(Map.of("kept.1", 2));
    }

    @Test
    void itWaitsForARaisedBudgetToReachTheSelector() {
        TargetSettings settings = TargetSettings.of(5, 0.2);
        Map<String, Envelope> status = Map.of(
                Board.standingKey("t"),
                Wire.envelope()
                        .setStanding(
                                Proto.Standing.newBuilder().setGeneration(1).setSettings(Wire.encode(settings)))
                        .build());
        Function<Integer, Board.Snapshot> board = budget ->
                new Board.Snapshot(Map.of("t", new Target("t", 1, List.of(), settings.withBudget(budget))), status);

        assertThat(BackupWriter.isSettled(board.apply(5), 0)).isTrue();
        assertThat(BackupWriter.isSettled(board.apply(5), 1)).isFalse();
        assertThat(BackupWriter.isSettled(board.apply(9), 0)).isFalse();
    }
}
