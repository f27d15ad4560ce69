package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.google.common.collect.Maps;
import dev.sluice.scorer.Curvature;
import dev.sluice.selector.stream.Migration;
import dev.sluice.selector.stream.SelectorState;
import dev.sluice.service.embedded.EmbeddedBroker;
import dev.sluice.state.Admission;
import dev.sluice.state.Progress;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.TransactionListing;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Migrates the topics of a service that was killed, and stops the migration at each of its steps in turn. */
@Timeout(value = 5, unit = TimeUnit.MINUTES)
@Tag("slow")
class MigrationTest {
    private static final int PARTITIONS = 2;

    @TempDir
    Path folder;

    private static final class Stopped extends RuntimeException {}

    /** Stops a migration at the first step that no earlier one reached. */
    private static final class Stopper implements Progress {
        final Set<String> steps = new HashSet<>();

        @Override
        public void report(String task, long done, long total) {
            remark(task);
        }

        @Override
        public void remark(Object line) {
            if (steps.add(line.toString())) {
                throw new Stopped();
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"version-1-killed, 6", "version-2-killed, 3"})
    void everyTargetComesOutWholeWhereverTheMigrationIsStopped(String fixture, int steps) throws Exception {
        StoredFixture.unpack(fixture, folder);
        try (EmbeddedBroker broker = new EmbeddedBroker(folder.resolve("data/kafka"), 0);
                Admin admin = broker.kafka().admin()) {
            Kafka kafka = broker.kafka();
            new Topics(PARTITIONS, (short) 1).prepare(admin, kafka::name);
            Kafka.join(admin.fenceProducers(Kafka.join(admin.listTransactions().all()).stream()
                            .map(TransactionListing::transactionalId)
                            .toList())
                    .all());
            halfAddATarget(kafka);

            Stopper stopper = new Stopper();
            for (int step = 0; step < steps; step++) {
                assertThatThrownBy(() -> Migration.run(kafka, PARTITIONS, Curvature::spectrum, stopper))
                        .isInstanceOf(Stopped.class);
            }
            Migration.run(kafka, PARTITIONS, Curvature::spectrum, stopper);
            Migration.run(kafka, PARTITIONS, Curvature::spectrum, new Stopper());

            try (ControlView control = new ControlView(kafka);
                    BlobStore blobStore = new BlobStore(kafka)) {
                ControlView.Snapshot view = control.read();
                assertThat(view.get(ControlView.removalKey("half")).getRemoval().getGeneration())
                        .isEqualTo(1);
                assertThat(view.targets()).containsOnlyKeys("live", "held", "rounds");
                Map<Proto.Location, Shift> shifts = shifts(kafka);
                for (Target target : view.targets().values()) {
                    assertThat(blobStore.storedSummary(target.key()).hasBasis()).isTrue();
                    checkStore(kafka, target, blobStore.summary(target.key()), shifts);
                }
            }
        }
    }

    /** Roles that start together would fence each other's migrations, and then say that they wait for one. */
    @Test
    void newTopicsAreGivenTheirFormatWithNoMigration() throws Exception {
        try (EmbeddedBroker broker = new EmbeddedBroker(folder, 0);
                Admin admin = broker.kafka().admin()) {
            new Topics(PARTITIONS, (short) 1).prepare(admin, broker.kafka()::name);

            Migration.run(broker.kafka(), PARTITIONS, Curvature::spectrum, new Stopper());

            assertThat(Kafka.join(admin.listTransactions().all())).isEmpty();
            try (ControlView control = new ControlView(broker.kafka())) {
                assertThat(control.read().get(ControlView.FORMAT).getVersion()).isEqualTo(Wire.VERSION);
            }
        }
    }

    /** As a gateway of 0.1.0 did if it died between its two writes. */
    private static void halfAddATarget(Kafka kafka) {
        Proto.Target half = Wire.encode(new Target("half", 1, List.of(), TargetSettings.of(5, 0.2)));
        try (KafkaProducer<String, byte[]> producer = kafka.producer()) {
            Kafka.join(producer.send(new ProducerRecord<>(
                    Topics.SCORED,
                    "half",
                    Wire.bytes(Wire.envelope().setVersion(1).setTarget(half)))));
        }
    }

    private static Map<Proto.Location, Shift> shifts(Kafka kafka) {
        Map<Proto.Location, Shift> shifts = new HashMap<>();
        for (int partition = 0; partition < PARTITIONS; partition++) {
            try (Cursor cursor = new Cursor(kafka, Topics.SHIFTS, partition)) {
                cursor.readToEnd(record -> shifts.put(
                        Proto.Location.newBuilder()
                                .setPartition(record.partition())
                                .setOffset(record.offset())
                                .build(),
                        Wire.decode(Wire.open(record.value()).getShift())));
            }
        }
        return shifts;
    }

    private static void checkStore(Kafka kafka, Target target, Summary summary, Map<Proto.Location, Shift> shifts) {
        Map<String, Envelope> store = new HashMap<>();
        Proto.TargetState state = new SelectorState(kafka, PARTITIONS)
                .read(
                        List.of(target),
                        (key, value) -> store.compute(
                                key,
                                (same, before) -> value == null
                                        ? null
                                        : value.length == 0 ? Envelope.getDefaultInstance() : Wire.open(value)))
                .get(target.name());
        Map<String, Admission> admitted = new HashMap<>();
        try (Cursor cursor = new Cursor(kafka, Topics.admitted(target.name()), 0)) {
            cursor.readToEnd(record -> Admission.read(record.value())
                    .ifPresent(one -> admitted.put(one.example().id(), one)));
        }

        float[] sum = new float[summary.gradient().length];
        assertThat(Maps.filterValues(store, Envelope::hasSeen))
                .hasSize((int) state.getSeen())
                .allSatisfy((key, entry) -> {
                    Shift shift = shifts.get(entry.getSeen().getLocation());
                    Admission admission = admitted.get(shift.example().id());
                    assertThat(key).endsWith("/" + shift.example().id());
                    assertThat(entry.getSeen().getRound()).isEqualTo(admission == null ? 0 : admission.round());
                    Vectors.addTo(sum, shift.vector(), entry.getSeen().getRound() == state.getRound() ? 1 : 0);
                });
        assertThat(Maps.filterValues(store, Envelope::hasWaiting).values())
                .hasSize(state.getReserve())
                .isNotEmpty()
                .allSatisfy(entry -> {
                    Scored scored = summary.score(shifts.get(entry.getWaiting().getLocation()));
                    assertThat(entry.getWaiting().getGain()).isCloseTo(scored.gain(), withinPercentage(0.1));
                    assertThat(entry.getWaiting().getSelfInteraction())
                            .isCloseTo(scored.selfInteraction(), withinPercentage(0.1));
                });
        SelectionState selection = Wire.decode(store.getOrDefault("w/" + target.key(), Envelope.getDefaultInstance())
                .getSelection()
                .getCurrent());
        double n = target.settings().trainSize();
        assertThat(Arrays.copyOf(selection.shift(), sum.length)).containsExactly(sum, within(1e-3f));
        assertThat(-Vectors.dot(summary.gradient(), sum) / n + selection.square() / (2 * n * n))
                .isCloseTo(state.getEstimate(), within(1e-5));
    }
}
