package dev.sluice.scorer.flink;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.operators.SlotSharingGroup;
import org.apache.flink.api.common.typeinfo.PrimitiveArrayTypeInfo;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.configuration.RestartStrategyOptions;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.runtime.jobgraph.JobGraph;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.apache.flink.util.Collector;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetResetStrategy;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;

/** Wraps a task or a stage as a Flink job. */
final class JobGraphs {
    private static final TypeInformation<byte[]> BYTES = PrimitiveArrayTypeInfo.BYTE_PRIMITIVE_ARRAY_TYPE_INFO;

    /** Flink puts a task on the least used TaskManager. Only the model's should count, so the rest take tiny slots. */
    private static final SlotSharingGroup LIGHT = SlotSharingGroup.newBuilder("default")
            .setCpuCores(0.001)
            .setTaskHeapMemoryMB(1)
            .build();

    private JobGraphs() {}

    static JobGraph once(String name, Task task) {
        StreamExecutionEnvironment flink = new StreamExecutionEnvironment(configuration(name));
        flink.registerSlotSharingGroup(LIGHT);
        flink.setParallelism(1)
                .fromSequence(1, 1)
                .map(
                        turn -> DeviceHealth.PROCESS.watch(() -> {
                            task.run();
                            return turn;
                        }),
                        Types.LONG)
                .sinkTo(new DiscardingSink<>());
        return flink.getStreamGraph().getJobGraph();
    }

    /** A job of the model's, which resumes where its consumer group last committed. */
    @SuppressWarnings("deprecation") // The connector takes only the old enum.
    static JobGraph model(String name, String group, Kafka kafka, Stage stage, int partitions) {
        StreamExecutionEnvironment flink = checkpointed(name).setParallelism(partitions);
        OffsetsInitializer start = OffsetsInitializer.committedOffsets(OffsetResetStrategy.EARLIEST);
        return between(flink, group, kafka, Topics.CANDIDATES, start, new ModelOperator(stage), Topics.SHIFTS);
    }

    /** One task, so that each target's H_f is in memory once. {@code head} has an offset for each partition. */
    static JobGraph targets(String name, String group, TargetSetup setup, List<Long> head) {
        StreamExecutionEnvironment flink = checkpointed(name).setParallelism(1).registerSlotSharingGroup(LIGHT);
        Kafka kafka = setup.kafka();
        OffsetsInitializer start = OffsetsInitializer.offsets(IntStream.range(0, head.size())
                .boxed()
                .collect(Collectors.toMap(p -> new TopicPartition(kafka.name(Topics.SHIFTS), p), head::get)));
        return between(flink, group, kafka, Topics.SHIFTS, start, new TargetsOperator(setup, head), Topics.SCORED);
    }

    private static StreamExecutionEnvironment checkpointed(String name) {
        return new StreamExecutionEnvironment(configuration(name)
                .set(CheckpointingOptions.CHECKPOINTING_INTERVAL, Duration.ofSeconds(2))
                .set(CheckpointingOptions.CHECKPOINTING_TIMEOUT, Duration.ofHours(1)));
    }

    /** A job that reads one topic and writes another, at least once. */
    private static JobGraph between(
            StreamExecutionEnvironment flink,
            String group,
            Kafka kafka,
            String from,
            OffsetsInitializer start,
            BatchOperator operator,
            String to) {
        KafkaSource<Tuple3<Integer, Long, byte[]>> source = KafkaSource.<Tuple3<Integer, Long, byte[]>>builder()
                .setProperties(kafka.consumerProperties())
                .setProperty("register.consumer.metrics", "false")
                .setTopics(kafka.name(from))
                .setGroupId(group)
                .setClientIdPrefix(group)
                .setStartingOffsets(start)
                .setDeserializer(new Reader())
                .build();
        KafkaSink<Tuple3<Integer, String, byte[]>> sink = KafkaSink.<Tuple3<Integer, String, byte[]>>builder()
                .setKafkaProducerConfig(kafka.producerProperties())
                .setProperty("register.producer.metrics", "false")
                // The operator emits a whole batch at once.
                .setProperty("linger.ms", "1")
                .setDeliveryGuarantee(DeliveryGuarantee.AT_LEAST_ONCE)
                .setRecordSerializer(new TopicWriter(kafka.name(to)))
                .build();
        flink.fromSource(source, WatermarkStrategy.noWatermarks(), from)
                .transform(
                        "score", Types.<Tuple3<Integer, String, byte[]>>TUPLE(Types.INT, Types.STRING, BYTES), operator)
                .sinkTo(sink);
        return flink.getStreamGraph().getJobGraph();
    }

    // The reconciler starts a failed job again, and reports why it failed.
    private static Configuration configuration(String name) {
        return new Configuration()
                .set(PipelineOptions.NAME, name)
                .set(PipelineOptions.OBJECT_REUSE, true)
                .set(PipelineOptions.AUTO_WATERMARK_INTERVAL, Duration.ZERO)
                .set(RestartStrategyOptions.RESTART_STRATEGY, "none");
    }

    private record Reader() implements KafkaRecordDeserializationSchema<Tuple3<Integer, Long, byte[]>> {
        @Override
        public void deserialize(ConsumerRecord<byte[], byte[]> record, Collector<Tuple3<Integer, Long, byte[]>> out) {
            out.collect(Tuple3.of(
                    record.partition(), record.offset(), record.value() == null ? new byte[0] : record.value()));
        }

        @Override
        public TypeInformation<Tuple3<Integer, Long, byte[]>> getProducedType() {
            return Types.TUPLE(Types.INT, Types.LONG, BYTES);
        }
    }

    private record TopicWriter(String topic)
            implements KafkaRecordSerializationSchema<Tuple3<Integer, String, byte[]>> {
        @Override
        public ProducerRecord<byte[], byte[]> serialize(
                Tuple3<Integer, String, byte[]> record, KafkaSinkContext context, Long time) {
            return new ProducerRecord<>(topic, record.f0 < 0 ? null : record.f0, record.f1.getBytes(UTF_8), record.f2);
        }
    }
}
