package dev.sluice.selector.stream;

import dev.sluice.state.kafka.Topics;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.state.KeyValueIterator;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.Stores;

/** The selector as a Kafka Streams topology: scored candidates in, admissions out. Run it exactly-once. */
public final class SelectorTopology {
    static final String STORE = "targets";
    static final String ADMITTED = "admitted";

    private SelectorTopology() {}

    /**
     * Adds the selector to a topology.
     *
     * @param shifts makes a source for each task
     * @param folder for the reserves' vectors. Losing it costs time only
     * @param reserveBytes the most memory for one target's reserve
     */
    public static Topology addTo(Topology topology, Supplier<ShiftSource> shifts, Path folder, long reserveBytes) {
        topology.addSource("scored", new StringDeserializer(), new ByteArrayDeserializer(), Topics.SCORED)
                .addProcessor("admit", () -> new AdmissionProcessor(shifts.get(), folder, reserveBytes), "scored")
                .addStateStore(
                        Stores.keyValueStoreBuilder(
                                        Stores.persistentKeyValueStore(STORE), Serdes.String(), Serdes.ByteArray())
                                .withCachingEnabled(),
                        "admit")
                .addSink(
                        ADMITTED,
                        (target, admission, context) -> Topics.admitted(target),
                        new StringSerializer(),
                        new ByteArraySerializer(),
                        "admit");
        for (String topic : List.of(Topics.STATUS, Topics.RESERVE, Topics.WITHHELD)) {
            topology.addSink(topic, topic, new StringSerializer(), new ByteArraySerializer(), "admit");
        }
        return topology;
    }

    /** Visits the entries under a prefix, with the prefix cut from their keys. */
    static void scan(KeyValueStore<String, byte[]> store, String prefix, BiConsumer<String, byte[]> visitor) {
        try (KeyValueIterator<String, byte[]> entries = store.prefixScan(prefix, new StringSerializer())) {
            entries.forEachRemaining(entry -> visitor.accept(entry.key.substring(prefix.length()), entry.value));
        }
    }
}
