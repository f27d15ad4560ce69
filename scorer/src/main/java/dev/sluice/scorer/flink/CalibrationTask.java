package dev.sluice.scorer.flink;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.state.Example;
import dev.sluice.state.Reference;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Shelf;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.TopicPartition;

/**
 * Makes and publishes the reference.
 *
 * @param given the rows to calibrate on; empty to wait for the first candidates
 */
record CalibrationTask(Kafka kafka, ModelSettings settings, int partitions, List<Proto.Example> given) implements Task {
    private static final int SAMPLE = 1000;
    private static final int LEAST_ON_FLUSH = 64;

    @Override
    public void run() {
        try (KafkaProducer<String, byte[]> producer = kafka.fencedProducer("sluice-calibrator");
                JobStatusPublisher status = new JobStatusPublisher(kafka, Shelf.REFERENCE);
                Shelf shelf = new Shelf(kafka);
                InterruptClearer interrupts = new InterruptClearer()) {
            // An earlier calibrator may have finished just before it was fenced.
            if (!shelf.names().contains(Shelf.REFERENCE)) {
                List<Example> sample = given.isEmpty()
                        ? firstCandidates(status)
                        : given.stream().map(Wire::decode).toList();
                status.publish("Loading the model", false);
                Reference reference = ResidentModel.of(settings).calibrate(sample, status);
                Shelf.publish(producer, Shelf.REFERENCE, Wire.envelope().setReference(Wire.encode(reference)));
            }
        }
    }

    private List<Example> firstCandidates(JobStatusPublisher status) {
        List<Example> sample = new ArrayList<>();
        Set<Integer> flushed = new HashSet<>();
        try (KafkaConsumer<String, byte[]> consumer = kafka.consumer();
                InterruptClearer interrupts = new InterruptClearer()) {
            consumer.assign(IntStream.range(0, partitions)
                    .mapToObj(p -> new TopicPartition(Topics.CANDIDATES, p))
                    .toList());
            while (sample.size() < (flushed.size() == partitions ? LEAST_ON_FLUSH : SAMPLE)) {
                status.publish(
                        String.format(
                                Locale.ROOT,
                                "Waiting for candidates to calibrate on: %,d of %,d have come. A flush starts with as few as %d; --calibrate-on FILE needs none.",
                                sample.size(),
                                SAMPLE,
                                LEAST_ON_FLUSH),
                        false);
                for (ConsumerRecord<String, byte[]> record : consumer.poll(Duration.ofSeconds(1))) {
                    Envelope envelope = Wire.openOrSkip(record.value(), record.topic());
                    if (envelope.hasBarrier()) {
                        flushed.add(record.partition());
                    } else if (envelope.hasCandidate() && sample.size() < SAMPLE) {
                        sample.add(Wire.decode(envelope.getCandidate()));
                    }
                }
            }
        }
        return sample;
    }
}
