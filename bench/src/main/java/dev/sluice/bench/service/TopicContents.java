package dev.sluice.bench.service;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.RejectedTopic;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;

/** All that a service's topics hold of its rows and accumulators, read from their beginnings. */
final class TopicContents {
    final Multiset<String> candidates = HashMultiset.create();
    final Multiset<String> rejected = HashMultiset.create();
    final Multiset<String> duplicates = HashMultiset.create();
    final Map<String, Shift> shifts = new HashMap<>();
    final Set<String> everDeferred = new HashSet<>();

    /** By the target's key. */
    final Map<String, float[]> accumulators = new HashMap<>();

    int rescored;

    private final int reference;

    /** Only these rows count, since the run also writes poison, and only their outcomes under this reference. */
    TopicContents(Kafka kafka, Set<String> acknowledged, int reference) {
        this.reference = reference;
        try (KafkaConsumer<String, byte[]> consumer = kafka.with(Map.of(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, "10"))
                .consumer()) {
            List<TopicPartition> partitions = Stream.of(
                            Topics.CANDIDATES, Topics.SHIFTS, Topics.REJECTED, Topics.SELECTOR_CHANGELOG)
                    .flatMap(topic -> consumer.partitionsFor(topic).stream())
                    .map(part -> new TopicPartition(part.topic(), part.partition()))
                    .toList();
            consumer.assign(partitions);
            consumer.seekToBeginning(partitions);
            Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
            while (ends.entrySet().stream().anyMatch(end -> consumer.position(end.getKey()) < end.getValue())) {
                for (ConsumerRecord<String, byte[]> record : consumer.poll(Duration.ofMillis(10))) {
                    String key = String.valueOf(record.key());
                    if (acknowledged.contains(key)) {
                        noteRow(record.topic(), key, record.value());
                    } else if (key.startsWith("w/") && record.value() != null) {
                        accumulators.put(
                                key.substring(2),
                                Wire.decode(Wire.open(record.value())
                                        .getSelection()
                                        .getCurrent()
                                        .getW()));
                    }
                }
            }
        }
    }

    private void noteRow(String topic, String id, byte[] value) {
        if (topic.equals(Topics.REJECTED)) {
            RejectedTopic.read(value, reference, any -> true)
                    .ifPresent(rejection -> (rejection.reason().equals("duplicate") ? duplicates : rejected).add(id));
            return;
        }
        Envelope envelope = Wire.open(value);
        if (topic.equals(Topics.SHIFTS) && envelope.getReferenceNumber() != reference) {
            return;
        }
        if (envelope.hasShift()) {
            rescored += shifts.put(id, Wire.decode(envelope.getShift())) == null ? 0 : 1;
        } else if (envelope.hasDeferred()) {
            everDeferred.add(id);
        } else if (topic.equals(Topics.CANDIDATES)) {
            candidates.add(id);
        }
    }

    /** A row is deferred until it has another outcome. */
    boolean isDeferred(String id) {
        return everDeferred.contains(id) && !shifts.containsKey(id) && !rejected.contains(id);
    }

    int outcomes(String id) {
        return rejected.count(id) + (shifts.containsKey(id) || isDeferred(id) ? 1 : 0);
    }
}
