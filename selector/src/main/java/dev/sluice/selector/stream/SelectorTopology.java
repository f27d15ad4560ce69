package dev.sluice.selector.stream;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.nio.file.Path;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.UnaryOperator;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.api.ProcessorSupplier;
import org.apache.kafka.streams.state.KeyValueIterator;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.Stores;

/** The selector as a Kafka Streams topology: scored candidates in, admissions out. Run it exactly-once. */
public final class SelectorTopology {
    /** The gateway frees the scored topic as far as the application of this id has read. */
    public static final String APPLICATION_ID = Topics.SELECTOR_GROUP;

    static final String STORE = "targets";
    static final String ADMITTED = "sluice.admitted";
    private static final String ADMIT = "sluice.admit";

    private SelectorTopology() {}

    /**
     * Adds the selector to a topology. Its reserves may take half of the heap, and its targets' matrices a quarter.
     *
     * @param folder for the reserves' vectors. Losing it costs time only
     */
    public static Topology addTo(Topology topology, Kafka kafka, Path folder) {
        ReserveMemory memory = new ReserveMemory(Runtime.getRuntime().maxMemory());
        var matrices = TopicShiftSource.cache(Runtime.getRuntime().maxMemory() / 4);
        ThreadFactory threads = new ThreadFactoryBuilder()
                .setNameFormat("sluice-refill-%d")
                .setDaemon(true)
                .build();
        return addTo(
                topology,
                kafka::name,
                () -> new AdmissionProcessor(
                        new TopicShiftSource(kafka, matrices),
                        new TopicRevocations(kafka),
                        folder,
                        memory,
                        new ThreadPoolExecutor(0, 1, 10, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), threads)));
    }

    /** What the application that holds the selector needs. */
    public static Properties config(Kafka kafka) {
        return kafka.streamsProperties(APPLICATION_ID);
    }

    /** {@code names} gives the cluster's name for each topic. */
    static Topology addTo(
            Topology topology,
            UnaryOperator<String> names,
            ProcessorSupplier<String, byte[], String, byte[]> processors) {
        topology.addSource(
                        Topics.SCORED,
                        new StringDeserializer(),
                        new ByteArrayDeserializer(),
                        names.apply(Topics.SCORED))
                .addProcessor(ADMIT, processors, Topics.SCORED)
                // No record cache: each of its entries would keep, uncounted, the whole record that wrote it.
                .addStateStore(
                        Stores.keyValueStoreBuilder(
                                Stores.persistentKeyValueStore(STORE), Serdes.String(), Serdes.ByteArray()),
                        ADMIT)
                .addSink(
                        ADMITTED,
                        (target, admission, context) -> names.apply(Topics.admitted(target)),
                        new StringSerializer(),
                        new ByteArraySerializer(),
                        ADMIT);
        for (String topic : List.of(Topics.STATUS, Topics.RESERVE, Topics.WITHHELD)) {
            topology.addSink(topic, names.apply(topic), new StringSerializer(), new ByteArraySerializer(), ADMIT);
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
