package dev.sluice.ingest.stream;

import dev.sluice.ingest.IngestSettings;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.StreamPartitioner;
import org.apache.kafka.streams.processor.api.ProcessorSupplier;
import org.apache.kafka.streams.state.Stores;

/** Ingest as a Kafka Streams topology: raw rows in, candidates and rejections out. Run it exactly-once. */
public final class IngestTopology {
    /** The gateway frees the raw and parsed topics as far as the application of this id has read. */
    public static final String APPLICATION_ID = "sluice-ingest";

    static final String CANDIDATES = "candidates";
    static final String BARRIERS = "barriers";

    private static final StringSerializer KEYS = new StringSerializer();
    private static final ByteArraySerializer VALUES = new ByteArraySerializer();

    private IngestTopology() {}

    /** For this cluster's namespace and limits. */
    @SuppressWarnings("removal") // The partitioner's one abstract method is the deprecated one.
    public static Topology build(IngestSettings settings, Kafka kafka) {
        UnaryOperator<String> names = kafka::name;
        Topology topology = new Topology()
                .addSource("raw", new ByteArrayDeserializer(), new ByteArrayDeserializer(), names.apply(Topics.RAW))
                .addProcessor("parse", () -> new ParseProcessor(kafka), "raw")
                .addSink("parsed", names.apply(Topics.PARSED), KEYS, VALUES, "parse");
        addStage(topology, names, ControlView.INGEST, Topics.PARSED, () -> new CandidateProcessor(settings));
        addStage(topology, names, ControlView.SCORER, Topics.SHIFTS, OutcomeProcessor::new);
        StreamPartitioner<String, byte[]> everywhere = (topic, key, value, partitions) ->
                Optional.of(IntStream.range(0, partitions).boxed().collect(Collectors.toSet()));
        String candidates = names.apply(Topics.CANDIDATES);
        return topology.addSink(CANDIDATES, candidates, KEYS, VALUES, ControlView.INGEST)
                .addSink(BARRIERS, candidates, KEYS, VALUES, everywhere, ControlView.INGEST);
    }

    /** A processor and its store, both named for the stage, with the sinks of its {@link StageCounters}. */
    private static void addStage(
            Topology topology,
            UnaryOperator<String> names,
            String stage,
            String input,
            ProcessorSupplier<String, byte[], String, byte[]> processor) {
        topology.addSource(input, new StringDeserializer(), new ByteArrayDeserializer(), names.apply(input))
                .addProcessor(stage, processor, input)
                // No record cache: each of its entries would keep, uncounted, the whole record that wrote it.
                .addStateStore(
                        Stores.keyValueStoreBuilder(
                                Stores.persistentKeyValueStore(stage), Serdes.String(), Serdes.ByteArray()),
                        stage)
                .addSink(rejectedSink(stage), names.apply(Topics.REJECTED), KEYS, VALUES, stage)
                .addSink(statusSink(stage), names.apply(Topics.STATUS), KEYS, VALUES, stage);
    }

    static String rejectedSink(String stage) {
        return stage + "-rejected";
    }

    static String statusSink(String stage) {
        return stage + "-status";
    }
}
