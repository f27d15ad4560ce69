package dev.sluice.selector.stream;

import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.errors.RetriableException;
import org.jspecify.annotations.Nullable;

/** Reads removals and withdrawals from their topics. It connects when it is first refreshed. */
final class TopicRevocations implements Revocations {
    private final Kafka kafka;
    private final Map<String, Long> removed = new HashMap<>();
    private @Nullable Cursor targets;
    private @Nullable Withdrawals withdrawals;

    private Instant nextTry = Instant.MIN;

    TopicRevocations(Kafka kafka) {
        // The selector's transaction is open meanwhile, and must not time out.
        this.kafka = kafka.with(Map.of(ConsumerConfig.DEFAULT_API_TIMEOUT_MS_CONFIG, "5000"));
    }

    @Override
    public boolean refresh() {
        if (Instant.now().isBefore(nextTry)) {
            return false;
        }
        try {
            targets = Objects.requireNonNullElseGet(targets, () -> new Cursor(kafka, Topics.TARGETS, 0));
            withdrawals = Objects.requireNonNullElseGet(withdrawals, () -> new Withdrawals(kafka));
            targets.readToEnd(this::noteRemoval);
            withdrawals.refresh();
            return true;
        } catch (RetriableException e) {
            // Or each record of a backlog would wait out the time-out.
            nextTry = Instant.now().plusSeconds(1);
            return false;
        }
    }

    private void noteRemoval(ConsumerRecord<String, byte[]> record) {
        if (record.value() != null && String.valueOf(record.key()).startsWith(ControlView.removalKey(""))) {
            removed.put(
                    record.key(),
                    Wire.openOrSkip(record.value(), record.topic()).getRemoval().getGeneration());
        }
    }

    @Override
    public long removed(String name) {
        return removed.getOrDefault(ControlView.removalKey(name), 0L);
    }

    @Override
    public List<Proto.Withdrawal> withdrawals(int skipped, int most) {
        return withdrawals == null ? List.of() : withdrawals.after(skipped, most);
    }

    @Override
    public boolean isWithdrawn(String id) {
        return withdrawals != null && withdrawals.contains(id);
    }

    @Override
    public void close() {
        Optional.ofNullable(targets).ifPresent(Cursor::close);
        Optional.ofNullable(withdrawals).ifPresent(Withdrawals::close);
        targets = null;
        withdrawals = null;
    }
}
