package dev.sluice.service.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.selector.stream.SelectorState;
import dev.sluice.service.api.BackupFile;
import dev.sluice.state.Example;
import dev.sluice.state.PublishedAdmission;
import dev.sluice.state.Target;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.GivenStore;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * Reads a running service's topics into a backup. Later stages are read first, so whatever they know of, the earlier
 * ones know too.
 */
public record BackupWriter(
        Kafka kafka, int partitions, ControlView view, BlobStore blobStore, Withdrawals withdrawals) {
    /** Stands for the targets topic in the entries that are no targets, such as removals. */
    static final String REMOVALS = "removals";

    private static final Duration PATIENCE = Duration.ofSeconds(60);

    /** Whether the selector has every target's budget and version, and each has acted on the first {@code count} withdrawals, and so needs their shifts no more. */
    public static boolean isSettled(ControlView.Snapshot now, int count) {
        return now.targets().values().stream()
                .allMatch(target -> now.hasReachedSelector(target)
                        && now.targetState(target).getSettings().getBudget()
                                >= target.settings().budget()
                        && now.targetState(target).getWithdrawalsRead() >= count);
    }

    /** Leaves out the rows of the first {@code erasedCount} withdrawals, on which {@code settled} must be {@linkplain #isSettled settled}. */
    public void write(ControlView.Snapshot settled, int erasedCount, OutputStream out) throws IOException {
        Set<String> erased = withdrawals.after(0, erasedCount).stream()
                .map(Proto.Withdrawal::getId)
                .collect(Collectors.toSet());
        BackupFile file = new BackupFile(out);
        Collection<Target> targets = settled.targets().values();
        Map<String, Proto.TargetState> states = new SelectorState(kafka, partitions)
                .read(targets, (key, value) -> file.add(Topics.SELECTOR_CHANGELOG, key, value));
        for (Target target : targets) {
            Proto.TargetState state = states.getOrDefault(target.name(), Proto.TargetState.getDefaultInstance());
            writeAdmissions(target, state.getAdmitted(), erased, file);
            Target now = view.read().targets().get(target.name());
            if (now == null
                    || now.generation() != target.generation()
                    || state.getGeneration() != target.generation()
                    || !TargetVersion.of(state).equals(target.version())) {
                throw new IllegalStateException(
                        "target " + target.name() + " was added, updated or removed during the backup.");
            }
            Target raised = target.with(Wire.decode(state.getSettings()));
            file.add(Topics.TARGETS, target.name(), Wire.bytes(Wire.envelope().setTarget(Wire.encode(raised))));
        }
        Set<String> keys = targets.stream().map(Target::key).collect(Collectors.toSet());
        writeControlRecords(settled, file);
        writeWithheld(keys, file);
        withdrawals
                .refresh()
                .after(0, Long.MAX_VALUE)
                .forEach(withdrawal -> file.add(
                        Topics.WITHDRAWN,
                        withdrawal.getId(),
                        Wire.bytes(Wire.envelope().setWithdrawal(withdrawal))));
        // A summary stands for its target's admissions having been scored, so the list of them comes before the rows.
        Set<String> stored = blobStore.names();
        int reference = settled.reference().getNumber();
        writeRows(erased, reference, file);
        writeGiven(targets, file);
        Stream.concat(
                        Stream.of(BlobStore.referenceName(reference)),
                        targets.stream()
                                .flatMap(target -> Stream.concat(
                                        BlobStore.latestSummary(target, stored).stream(),
                                        Stream.of(GivenStore.shiftName(target)))))
                .filter(stored::contains)
                .forEach(name ->
                        file.add(Topics.REFERENCE, name, blobStore.read(name).toByteArray()));
        if (view.read().reference().getNumber() != reference) {
            throw new IllegalStateException("the service moved to a new reference during the backup.");
        }
        file.finish();
    }

    /** The changelog can show a transaction a moment before the admitted topic does. */
    private void writeAdmissions(Target target, long lastRank, Set<String> erased, BackupFile file) {
        AtomicLong rank = new AtomicLong();
        try (Cursor cursor = new Cursor(kafka, Topics.admitted(target.name()), 0)) {
            while (rank.get() < lastRank) {
                List<ConsumerRecord<String, byte[]>> records = cursor.poll(PATIENCE);
                if (records.isEmpty()) {
                    throw new IllegalStateException(
                            "target " + target.name() + " has no admission after rank " + rank + ".");
                }
                records.forEach(record -> PublishedAdmission.read(record.value())
                        .filter(next -> next.admission().rank() == rank.get() + 1 && rank.get() < lastRank)
                        .map(next -> erased.contains(next.admission().example().id()) ? next.withdrawn() : next)
                        .ifPresent(next -> {
                            rank.incrementAndGet();
                            file.add(
                                    Topics.admitted(target.name()),
                                    target.name(),
                                    next.json().getBytes(UTF_8));
                        }));
            }
        }
    }

    /**
     * Without the removals, a name's generations would start again after a restore, and old readers would take a new target
     * for theirs. The rows that a rescore has yet to reach come back as candidates with no shift.
     */
    private static void writeControlRecords(ControlView.Snapshot settled, BackupFile file) {
        settled.status().forEach((key, record) -> {
            if (key.startsWith(ControlView.removalKey("")) || key.startsWith(ControlView.declarationKey(""))) {
                file.add(REMOVALS, key, record.toByteArray());
            }
        });
        Proto.CurrentReference.Builder reference = Proto.CurrentReference.newBuilder()
                .setNumber(settled.reference().getNumber())
                .setLabel(settled.reference().getLabel())
                .setRescoreDue(settled.isRescoring());
        file.add(REMOVALS, ControlView.REFERENCE, Wire.bytes(Wire.envelope().setCurrentReference(reference)));
    }

    private void writeWithheld(Set<String> keys, BackupFile file) {
        Cursor.readAll(kafka, Topics.WITHHELD, record -> {
            if (keys.contains(String.valueOf(record.key()).replaceFirst("(?s)/.*", ""))) {
                file.add(Topics.WITHHELD, record.key(), record.value());
            }
        });
    }

    /** A given row may have the text of a withdrawn candidate, which a backup must not keep. */
    private void writeGiven(Collection<Target> targets, BackupFile file) {
        Predicate<Example> isKept = withdrawals.texts().negate();
        GivenStore given = new GivenStore(blobStore);
        targets.stream()
                .flatMap(target -> GivenStore.names(target).stream())
                .distinct()
                .forEach(blob -> {
                    List<Example> rows =
                            given.read(blob).stream().filter(isKept).toList();
                    file.add(Topics.REFERENCE, blob, Wire.bytes(GivenStore.encode(rows)));
                });
    }

    /** Each row once: in its shift if it has one under this reference, and else as a candidate. */
    private void writeRows(Set<String> erased, int reference, BackupFile file) {
        Set<String> done = new HashSet<>(erased);
        for (String topic : List.of(Topics.SHIFTS, Topics.CANDIDATES)) {
            Cursor.readEnvelopes(kafka, topic, envelope -> {
                String id = (envelope.hasShift() ? envelope.getShift().getExample() : envelope.getCandidate()).getId();
                if ((envelope.hasShift() ? envelope.getReferenceNumber() == reference : envelope.hasCandidate())
                        && done.add(id)) {
                    file.add(
                            topic,
                            id,
                            Wire.bytes(envelope.toBuilder().clearOrigin().clearRestored()));
                }
            });
        }
    }
}
