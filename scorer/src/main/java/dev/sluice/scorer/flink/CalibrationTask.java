package dev.sluice.scorer.flink;

import com.google.common.hash.HashCode;
import com.google.common.hash.Hashing;
import com.google.common.primitives.Ints;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.state.Example;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.LoggerFactory;

/**
 * Makes and publishes the first reference or, for a rescore, the next. No other job may run meanwhile.
 *
 * @param given what the blob store calls the pieces of the sample; empty to wait for the first candidates
 */
record CalibrationTask(TargetSetup setup, List<String> given) implements Task {
    private static final int PIECE_BYTES = 4 << 20;

    /** Puts the rows in the blob store, piece by piece. In the job itself they would be copied whole, several times over. */
    static CalibrationTask over(List<Example> rows, TargetSetup setup, BlobStore blobStore) {
        List<String> pieces = new ArrayList<>();
        if (!rows.isEmpty()) {
            try (KafkaProducer<String, byte[]> producer = setup.kafka().fencedProducer("sluice-sampler")) {
                Set<String> stored = blobStore.names();
                inPieces(rows, piece -> {
                    String name = BlobStore.SAMPLE + Hashing.sha256().hashBytes(piece.toByteArray());
                    pieces.add(name);
                    if (!stored.contains(name)) {
                        blobStore.put(producer, name, Wire.envelope().setSample(piece));
                    }
                });
            }
        }
        return new CalibrationTask(setup, pieces);
    }

    static void inPieces(List<Example> rows, Consumer<Proto.Part> into) {
        Proto.Part.Builder piece = Proto.Part.newBuilder();
        long bytes = 0;
        for (Iterator<Example> each = rows.iterator(); each.hasNext(); ) {
            Proto.Example row = Wire.encode(each.next());
            piece.addExamples(row);
            bytes += row.getSerializedSize();
            if (bytes >= PIECE_BYTES || !each.hasNext()) {
                into.accept(piece.build());
                piece.clear();
                bytes = 0;
            }
        }
    }

    @Override
    public void run() {
        Kafka kafka = setup.kafka();
        try (UninterruptibleCloser closer = new UninterruptibleCloser()) {
            KafkaProducer<String, byte[]> producer = closer.register(kafka.fencedProducer("sluice-calibrator"));
            BlobStore blobStore = closer.register(new BlobStore(kafka));
            ControlView view = closer.register(new ControlView(kafka));
            // An earlier calibrator may have finished just before it was fenced.
            Proto.CurrentReference current = view.read().reference();
            boolean first = current.getNumber() == 0 && !blobStore.names().contains(BlobStore.REFERENCE);
            if (!first && !isOutdated(current, blobStore)) {
                return;
            }
            int number = first ? 0 : current.getNumber() + 1;
            JobStatusPublisher status =
                    closer.register(new JobStatusPublisher(kafka, first ? BlobStore.REFERENCE : ControlView.RESCORE));
            WithdrawnRows withdrawn = new WithdrawnRows(kafka, closer.register(new Withdrawals(kafka)));
            Reference reference = withoutWithdrawn(
                    () -> {
                        List<Example> rows = sample(number, blobStore, withdrawn);
                        return rows.isEmpty() ? firstCandidates(producer, status, withdrawn) : rows;
                    },
                    sample -> withdrawn.removeFrom(sample).size() < sample.size(),
                    sample -> calibrate(sample, number, status));
            blobStore.put(
                    producer,
                    BlobStore.referenceName(number),
                    Wire.envelope().setReference(Wire.encode(reference)),
                    List.of(Rescore.begin(setup.under(number), view.read())));
        }
    }

    /** Whether the user asks for a reference other than the stored one. */
    private boolean isOutdated(Proto.CurrentReference current, BlobStore blobStore) {
        String label = setup.settings().rescore();
        if (label == null || !label.equals(current.getLabel())) {
            return label != null;
        }
        try (ResidentModel model = setup.under(current.getNumber()).model()) {
            return !model.matchesReference(blobStore);
        }
    }

    private List<Example> sample(int number, BlobStore blobStore, WithdrawnRows withdrawn) {
        Supplier<List<Example>> fromFile = () -> withdrawn.removeFrom(givenRows(blobStore));
        if (number == 0) {
            return fromFile.get();
        }
        int wanted = CalibrationSample.size(setup.settings().model().warmup());
        return laterSample(
                withdrawn.removeFrom(new KeptRowSample(wanted, number).read(setup.kafka(), withdrawn)),
                fromFile,
                wanted,
                () -> blobStore.reference(number - 1).sample().size());
    }

    /**
     * A later reference is made from the kept rows. The file of {@code --calibrate-on} is probably the stale one, so it only
     * makes up for too few. A reference must not give way to one that rests on a handful of rows, unless it rested on few itself.
     */
    static List<Example> laterSample(
            List<Example> kept, Supplier<List<Example>> fromFile, int wanted, IntSupplier lastSampleRows) {
        if (kept.size() >= CalibrationSample.LEAST_ON_FLUSH) {
            return kept;
        }
        Set<HashCode> texts = new HashSet<>();
        List<Example> all = Stream.concat(kept.stream(), fromFile.get().stream())
                .filter(row -> texts.add(row.contentHash()))
                .limit(wanted)
                .toList();
        int least = Ints.constrainToRange(lastSampleRows.getAsInt() / 2, 1, CalibrationSample.LEAST_ON_FLUSH);
        if (all.size() < least) {
            throw new ReferenceMismatch("a rescore needs " + least + " rows to calibrate on, and the service has "
                    + all.size() + ". Add --calibrate-on FILE, or start with the earlier options and send more rows.");
        }
        return all;
    }

    /** Starts again if a row of the sample is withdrawn while the sample is gathered, or while the model trains on it. */
    static <T> T withoutWithdrawn(
            Supplier<List<Example>> gather, Predicate<List<Example>> hasWithdrawn, Function<List<Example>, T> train) {
        while (true) {
            List<Example> sample = gather.get();
            if (!hasWithdrawn.test(sample)) {
                T trained = train.apply(sample);
                if (!hasWithdrawn.test(sample)) {
                    return trained;
                }
            }
        }
    }

    private Reference calibrate(List<Example> sample, int number, JobStatusPublisher status) {
        warnOfShortWarmup(sample.size());
        status.publish("Loading the model", false);
        try (ResidentModel model = setup.under(number).model()) {
            return model.calibrate(sample, status);
        }
    }

    private List<Example> givenRows(BlobStore blobStore) {
        return given.stream()
                .flatMap(piece -> blobStore.read(piece).getSample().getExamplesList().stream())
                .map(Wire::decode)
                .toList();
    }

    private void warnOfShortWarmup(int rows) {
        Integer warmup = setup.settings().model().warmup();
        if (warmup != null && warmup > rows) {
            LoggerFactory.getLogger(CalibrationTask.class)
                    .warn(
                            "--warmup is {}, but there are only {} rows to calibrate on, so it uses those.",
                            warmup,
                            rows);
        }
    }

    private List<Example> firstCandidates(
            KafkaProducer<String, byte[]> producer, JobStatusPublisher status, WithdrawnRows withdrawn) {
        Kafka kafka = setup.kafka();
        CalibrationSample sample = new CalibrationSample(
                setup.partitions(), setup.settings().model().warmup());
        try (UninterruptibleCloser closer = new UninterruptibleCloser()) {
            // Not the resident model, since another calibrator may yet make the reference from another commit.
            Encoder encoder = closer.register(new ModelSource(setup.settings().model(), Progress.SILENT))
                    .encoder();
            UnreadableRows unreadable = new UnreadableRows(encoder);
            KafkaConsumer<String, byte[]> consumer = closer.register(kafka.consumer());
            consumer.assign(IntStream.range(0, setup.partitions())
                    .mapToObj(p -> new TopicPartition(kafka.name(Topics.CANDIDATES), p))
                    .toList());
            while (!sample.isComplete()) {
                status.publish(Proto.Note.newBuilder()
                        .setWanted(unreadable.count()
                                + sample.wanted()
                                + withdrawn.withdrawals().size())
                        .setText(String.format(
                                Locale.ROOT,
                                "Waiting for candidates to calibrate on: %,d of %,d have come. A flush starts with as few as %d; --calibrate-on FILE needs none.%s",
                                sample.rows().size(),
                                sample.wanted(),
                                CalibrationSample.LEAST_ON_FLUSH,
                                unreadable.describe())));
                for (ConsumerRecord<String, byte[]> record : consumer.poll(Duration.ofSeconds(1))) {
                    Envelope envelope = Wire.openOrSkip(record.value(), record.topic());
                    if (!withdrawn.isWithdrawn(envelope) && !unreadable.add(envelope)) {
                        sample.add(record.partition(), envelope).ifPresent(flush -> cancel(producer, flush));
                    }
                }
            }
        }
        return sample.rows();
    }

    /** The selector hears of this before any copy of the barrier, since those need the reference to pass the scorer. */
    private void cancel(KafkaProducer<String, byte[]> producer, Barrier flush) {
        producer.beginTransaction();
        Kafka.join(producer.send(new ProducerRecord<>(
                setup.kafka().name(Topics.SCORED),
                flush.getTarget(),
                Wire.bytes(Wire.envelope().setCancellation(flush)))));
        producer.commitTransaction();
    }
}
