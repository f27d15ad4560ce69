package dev.sluice.selector.stream;

import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import dev.sluice.state.Admission;
import dev.sluice.state.Progress;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Rankable;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Spectrum;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.LongConsumer;
import org.apache.kafka.clients.admin.Admin;

/**
 * All that is known of format 1, which 0.1.0 wrote and 0.2.0 kept for its targets. Such a target has no sketch basis, its
 * candidates carry whole vectors, and the selector remembers only their ids.
 */
record Format1(Migration migration, ControlView.Snapshot view) {
    /** Each target had a job, in a consumer group of the same name: this, and the target's key. */
    private static final String JOB = "sluice-target-";

    /** Reads a record of the scored topic. A backlog cannot be rewritten in its place, so a whole candidate is sketched here. */
    static Sketched decode(Proto.Scored scored, String targetKey, ShiftSource shifts) {
        if (scored.hasSketch()) {
            return Wire.decode(scored);
        }
        Rankable whole = new Rankable(Wire.decode(scored.getShift()), scored.getGain(), scored.getSelfInteraction());
        return shifts.sketch(targetKey, List.of(whole), null).get(0);
    }

    /** A gateway that died while adding a target left it with the selector alone, where it would stand in for the next try. */
    void removeHalfAddedTargets() {
        Map<String, Long> declared = new HashMap<>(Maps.transformValues(
                migration.under(TargetStore.STATE),
                state -> Wire.open(state).getTargetState().getGeneration()));
        Cursor.readAll(
                migration.kafka,
                Topics.SCORED,
                record -> declared.merge(
                        String.valueOf(record.key()),
                        Wire.openOrSkip(record.value(), record.topic())
                                .getTarget()
                                .getGeneration(),
                        Math::max));
        declared.forEach((name, generation) -> {
            if (!view.targets().containsKey(name)
                    && generation
                            > view.get(ControlView.removalKey(name))
                                    .getRemoval()
                                    .getGeneration()) {
                Envelope.Builder removal =
                        Wire.envelope().setRemoval(Proto.Removal.newBuilder().setGeneration(generation));
                migration.write(List.of(
                        migration.record(Topics.TARGETS, ControlView.removalKey(name), removal),
                        migration.record(Topics.SCORED, name, removal)));
            }
        });
    }

    /** Has the shared job go on for each target from where the target's own job stopped. */
    void publishPositions() {
        if (view.targets().isEmpty() || view.get(Positions.SHARED).hasPositions()) {
            return;
        }
        Kafka kafka = migration.kafka;
        Positions positions = new Positions();
        try (Admin admin = kafka.admin()) {
            for (Target target : view.targets().values()) {
                Kafka.committed(admin, kafka.name(JOB + target.key()))
                        .forEach((partition, next) -> positions.advance(target.key(), partition.partition(), next));
            }
        }
        migration.write(List.of(positions.record(kafka, Positions.SHARED)));
    }

    /** Rewrites the entries of each target that has no basis, and then gives it one, which needs only its stored H_f. */
    void addSketchBases(Function<BlockMatrix, Spectrum> spectra, Progress progress) {
        try (BlobStore blobStore = new BlobStore(migration.kafka)) {
            String prefix = BlobStore.summaryName("");
            for (String name : Sets.filter(blobStore.names(), any -> any.startsWith(prefix))) {
                Proto.Summary stored = blobStore.read(name).getSummary();
                if (!stored.hasBasis()) {
                    String targetKey = name.substring(prefix.length());
                    Summary summary = Wire.decode(stored);
                    locateSeenRows(targetKey);
                    scoreWaitingRows(targetKey, summary, progress);
                    SketchBasis basis = SketchBasis.of(
                            spectra.apply(summary.curvature()),
                            blobStore.reference(0).sample(),
                            SketchBasis.RATIO);
                    blobStore.replace(
                            migration.producer,
                            name,
                            Wire.envelope().setSummary(stored.toBuilder().setBasis(basis.encode())));
                }
            }
        }
    }

    /** Notes where each row's shift is, and the round in which it was admitted. */
    private void locateSeenRows(String targetKey) {
        String prefix = SeenIds.prefix(targetKey);
        Set<String> unlocated = Maps.filterValues(
                        migration.under(prefix), seen -> !SeenIds.open(seen).hasLocation())
                .keySet();
        if (unlocated.isEmpty()) {
            return;
        }
        Map<String, Proto.Location> locations = new HashMap<>(Maps.transformValues(
                migration.under(StoredReserve.prefix(targetKey)),
                waiting -> Wire.open(waiting).getWaiting().getLocation()));
        for (Proto.Location next = Proto.Location.getDefaultInstance(); next != null; ) {
            ShiftSource.Page page = migration.shifts.page(next);
            page.shifts().forEach(kept -> locations.putIfAbsent(kept.id(), kept.location()));
            next = page.next();
        }
        Map<String, Integer> rounds = new HashMap<>();
        Cursor.readAll(
                migration.kafka,
                Topics.admitted(targetKey.replaceFirst("\\..*", "")),
                record -> Admission.read(record.value())
                        .ifPresent(admission -> rounds.put(admission.example().id(), admission.round())));
        Map<String, byte[]> changes = new HashMap<>();
        Maps.filterKeys(locations, unlocated::contains)
                .forEach((id, location) -> changes.put(
                        prefix + id,
                        SeenIds.bytes(
                                Proto.Seen.newBuilder().setLocation(location).setRound(rounds.getOrDefault(id, 0)))));
        migration.log(changes);
    }

    /** Logs b and q, from which a waiting row's sketch is made. */
    private void scoreWaitingRows(String targetKey, Summary summary, Progress progress) {
        String prefix = StoredReserve.prefix(targetKey);
        Map<String, byte[]> reserve = migration.under(prefix);
        LongConsumer done = progress.start("Migrating the reserve of " + targetKey, reserve.size());
        Map<String, byte[]> changes = new HashMap<>();
        reserve.forEach((id, stored) -> {
            Proto.Waiting waiting = Wire.open(stored).getWaiting();
            Scored scored = summary.score(migration.shifts.shift(waiting.getLocation()));
            changes.put(
                    prefix + id,
                    Wire.bytes(Wire.envelope()
                            .setWaiting(waiting.toBuilder()
                                    .setGain(scored.gain())
                                    .setSelfInteraction(scored.selfInteraction()))));
            done.accept(1);
        });
        migration.log(changes);
    }
}
