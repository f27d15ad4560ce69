package dev.sluice.selector.stream;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.state.Progress;
import dev.sluice.state.Target;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.TopicReader;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Spectrum;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;

/**
 * Brings topics that an earlier release wrote, or that were restored from its backup, to today's format. Every role calls
 * this before it starts a stage. Each write can be repeated and a target's state is written last, so a kill loses nothing.
 */
public final class Migration {
    private static final int WRITES_PER_TRANSACTION = 1000;

    final Kafka kafka;
    final KafkaProducer<String, byte[]> producer;
    final TopicShiftSource shifts;

    /** The selector's store, but for the rows that it has seen, located and not admitted. */
    private final NavigableMap<String, byte[]> entries = new TreeMap<>();

    private final SelectorState changelog;

    private Migration(Kafka kafka, int partitions, KafkaProducer<String, byte[]> producer, TopicShiftSource shifts) {
        this.kafka = kafka;
        this.producer = producer;
        this.shifts = shifts;
        changelog = new SelectorState(kafka, partitions);
    }

    /** Returns once the topics are migrated. Of several roles that start together, the last to come here does the work. */
    public static void run(Kafka kafka, int partitions, Function<BlockMatrix, Spectrum> spectra, Progress progress)
            throws InterruptedException {
        try (ControlView view = new ControlView(kafka)) {
            ControlView.Snapshot first = view.read();
            if (isDone(first)) {
                return;
            }
            if (isNew(kafka, partitions, first)) {
                try (KafkaProducer<String, byte[]> producer = kafka.producer()) {
                    Kafka.join(producer.send(formatRecord(kafka)));
                }
                return;
            }
            try (KafkaProducer<String, byte[]> producer = kafka.fencedProducer("sluice-migration");
                    TopicShiftSource shifts = new TopicShiftSource(kafka, TopicShiftSource.cache(0))) {
                ControlView.Snapshot now = view.read();
                if (!isDone(now)) {
                    new Migration(kafka, partitions, producer, shifts).migrate(now, spectra, progress);
                }
            } catch (KafkaException e) {
                if (!Kafka.isFencing(e)) {
                    throw e;
                }
                progress.remark(
                        "Waiting for another role to migrate the topics. If it has stopped, start any role again.");
                while (!isDone(view.read())) {
                    Thread.sleep(200);
                }
            }
        }
    }

    private static boolean isDone(ControlView.Snapshot view) {
        return view.get(ControlView.FORMAT).getVersion() == Wire.VERSION;
    }

    /** Only targets have anything to migrate. One that was half added or removed has left a record in the scored topic. */
    private static boolean isNew(Kafka kafka, int partitions, ControlView.Snapshot view) {
        try (TopicReader topics = new TopicReader(kafka)) {
            return view.targets().isEmpty()
                    && IntStream.range(0, partitions).allMatch(partition -> topics.end(Topics.SCORED, partition) == 0);
        }
    }

    private static ProducerRecord<String, byte[]> formatRecord(Kafka kafka) {
        return new ProducerRecord<>(kafka.name(Topics.TARGETS), ControlView.FORMAT, Wire.bytes(Wire.envelope()));
    }

    private void migrate(ControlView.Snapshot view, Function<BlockMatrix, Spectrum> spectra, Progress progress) {
        changelog.readLog(this::remember);
        Format1 first = new Format1(this, view);
        first.removeHalfAddedTargets();
        first.publishPositions();
        first.addSketchBases(spectra, progress);
        Map<String, byte[]> states = Map.copyOf(Maps.filterValues(
                under(TargetStore.STATE), state -> Wire.open(state).getVersion() < Wire.VERSION));
        states.forEach((name, stored) -> {
            progress.remark("Migrating target " + name + " to format " + Wire.VERSION + ".");
            Proto.TargetState state = Wire.open(stored).getTargetState();
            addSummedShift(Target.key(name, state.getGeneration()), state);
            log(Map.of(TargetStore.STATE + name, Wire.bytes(Wire.envelope().setTargetState(state))));
        });
        write(List.of(formatRecord(kafka)));
    }

    private void remember(String key, byte @Nullable [] value) {
        if (value == null
                || (key.startsWith(SeenIds.PREFIX)
                        && value.length > 0
                        && SeenIds.open(value).getRound() == 0)) {
            entries.remove(key);
        } else {
            entries.put(key, value);
        }
    }

    /** Formats 1 and 2 kept w alone. It stays as it is, so that no marginal changes. */
    private void addSummedShift(String targetKey, Proto.TargetState state) {
        byte[] stored = entries.get(TargetStore.SELECTION + targetKey);
        if (stored == null || !Wire.open(stored).hasAccumulator()) {
            return;
        }
        float[] w = Wire.decode(Wire.open(stored).getAccumulator());
        float[] sum = new float[w.length];
        Map<String, byte[]> members = under(SeenIds.prefix(targetKey));
        try (Withdrawals withdrawals = new Withdrawals(kafka)) {
            withdrawals
                    .refresh()
                    .after(0, state.getWithdrawalsRead())
                    .forEach(applied -> members.remove(applied.getId()));
        }
        members.values().stream()
                .map(SeenIds::open)
                .filter(seen -> seen.getRound() == state.getRound() && seen.hasLocation())
                .forEach(seen ->
                        Vectors.addTo(sum, shifts.shift(seen.getLocation()).vector()));
        log(Map.of(
                TargetStore.SELECTION + targetKey,
                TargetStore.encode(SelectionState.EMPTY, SelectionState.of(sum, w))));
    }

    /** A copy of the store's entries under a prefix, with the prefix cut from their keys. */
    Map<String, byte[]> under(String prefix) {
        Map<String, byte[]> found = new HashMap<>();
        entries.tailMap(prefix).entrySet().stream()
                .takeWhile(entry -> entry.getKey().startsWith(prefix))
                .forEach(entry -> found.put(entry.getKey().substring(prefix.length()), entry.getValue()));
        return found;
    }

    /** Changes entries of the selector's store. */
    void log(Map<String, byte[]> changes) {
        write(changes.entrySet().stream()
                .map(change -> changelog.logRecord(change.getKey(), change.getValue()))
                .toList());
        changes.forEach(this::remember);
    }

    ProducerRecord<String, byte[]> record(String topic, String key, Envelope.Builder value) {
        return new ProducerRecord<>(kafka.name(topic), key, Wire.bytes(value));
    }

    void write(List<ProducerRecord<String, byte[]>> records) {
        for (List<ProducerRecord<String, byte[]>> some : Lists.partition(records, WRITES_PER_TRANSACTION)) {
            producer.beginTransaction();
            some.stream().map(producer::send).toList().forEach(Kafka::join);
            producer.commitTransaction();
        }
    }
}
