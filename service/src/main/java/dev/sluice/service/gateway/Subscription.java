package dev.sluice.service.gateway;

import dev.sluice.state.PublishedAdmission;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.AdmittedStarts;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * One reader of one target's admissions. They come from the topic alone, since only what is committed there is final.
 * Every route reads them through this, so none is given a withdrawn row's text or a later target's ranks.
 */
final class Subscription implements AutoCloseable {
    private static final Duration POLL = Duration.ofMillis(10);

    private final Cursor cursor;
    private final Target target;
    private final Withdrawals withdrawals;
    private final long firstOffset;
    private final long after;
    private final long limit;
    private long rank;
    private boolean replaced;

    /** A subscription gives up to {@code limit} of the ranks above {@code after}. */
    Subscription(
            Kafka kafka, ControlView.Snapshot view, Target target, Withdrawals withdrawals, long after, long limit) {
        cursor = new Cursor(kafka, Topics.admitted(target.name()), 0);
        firstOffset = AdmittedStarts.of(view, target.name());
        this.target = target;
        this.withdrawals = withdrawals;
        this.after = after;
        this.limit = limit;
        rank = after;
    }

    /** Goes to the resume point. Returns false if the target has not published that rank. */
    boolean seek() {
        if (after == 0) {
            return true;
        }
        // Each admission takes at least one offset, and commit markers take more.
        long start = cursor.position();
        cursor.seek(start + Math.min(after - 1, cursor.end() - start));
        AtomicBoolean found = new AtomicBoolean();
        cursor.readWhile(record -> {
            found.set(admission(record)
                    .filter(published -> published.admission().rank() == after)
                    .isPresent());
            return !found.get();
        });
        return found.get();
    }

    /** The last rank that was given, or else the resume point. */
    long rank() {
        return rank;
    }

    boolean isAtLimit() {
        return rank - after >= limit;
    }

    /** Whether this subscription has met the admissions of a later target of the same name. */
    boolean isReplaced() {
        return replaced;
    }

    /** Gives the admissions that were committed before this call. */
    void readToEnd(Consumer<PublishedAdmission> reader) {
        long end = cursor.end();
        while (!isAtLimit() && !replaced && cursor.position() < end) {
            poll(POLL, reader);
        }
    }

    /** Gives the next admissions as soon as there are any. Returns false if none came within the wait. */
    boolean poll(Duration wait, Consumer<PublishedAdmission> reader) {
        List<ConsumerRecord<String, byte[]>> records = cursor.poll(wait);
        if (records.isEmpty()) {
            return false;
        }
        withdrawals.refresh();
        records.forEach(record -> admission(record).ifPresent(next -> offer(next, reader)));
        return true;
    }

    /** A broker's crash can bring back the admissions of an earlier target of this name. */
    private Optional<PublishedAdmission> admission(ConsumerRecord<String, byte[]> record) {
        return record.offset() < firstOffset ? Optional.empty() : PublishedAdmission.read(record.value());
    }

    private void offer(PublishedAdmission next, Consumer<PublishedAdmission> reader) {
        replaced |= next.generation() > target.generation();
        if (!replaced && !isAtLimit() && next.admission().rank() > rank) {
            rank = next.admission().rank();
            reader.accept(withdrawals.contains(next.admission().example().id()) ? next.withdrawn() : next);
        }
    }

    @Override
    public void close() {
        cursor.close();
    }
}
