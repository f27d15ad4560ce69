package dev.sluice.selector.stream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.selector.Greedy;
import dev.sluice.selector.Pools;
import dev.sluice.state.Admission;
import dev.sluice.state.Json;
import dev.sluice.state.Scored;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.util.List;
import java.util.Properties;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.TestInputTopic;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.TopologyTestDriver;
import org.apache.kafka.streams.state.KeyValueStore;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SelectorTopologyTest {
    private static final TargetSettings HELD = TargetSettings.of(40, 0.05, 0.5, true, false);

    private static final String CHANGELOG = SelectorTopology.APPLICATION_ID + "-targets-changelog";

    private final Pools pool = Pools.random(11, 60);
    private final ReserveMemory memory = new ReserveMemory(8000);
    private TopologyTestDriver driver;
    private TestInputTopic<String, byte[]> scored;

    @TempDir
    Path folder;

    @BeforeEach
    void start() {
        Properties config = new Properties();
        config.put(StreamsConfig.APPLICATION_ID_CONFIG, SelectorTopology.APPLICATION_ID);
        config.put(StreamsConfig.STATE_DIR_CONFIG, folder.resolve("streams").toString());
        config.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
        driver = new TopologyTestDriver(
                SelectorTopology.addTo(new Topology(), () -> this::rescore, folder.resolve("local"), memory), config);
        scored = driver.createInputTopic(Topics.SCORED, new StringSerializer(), new ByteArraySerializer());
        declare(1);
    }

    @AfterEach
    void stop() {
        driver.close();
    }

    @Test
    void manyTargetsShareHalfOfTheHeap() {
        declare(2);
        assertThat(memory.getAsLong()).isEqualTo(1000);

        for (int i = 1; i < 100; i++) {
            scored.pipeInput(
                    "t" + i,
                    Wire.bytes(Wire.envelope().setTarget(Wire.encode(new Target("t" + i, 1, List.of(), HELD)))));
        }

        assertThat(memory.getAsLong()).isEqualTo(40);
    }

    @Test
    void aRepeatedCandidateCountsOnce() {
        offerAll(1);
        offerAll(1);
        assertThat(standing().getSeen()).isEqualTo(60);
    }

    @Test
    void aFlushWaitsForEveryPartitionAndThenEqualsSelect() {
        offerAll(1);
        barrier(1, 0);
        barrier(1, 0);
        assertThat(admitted()).isEmpty();

        barrier(1, 1);

        assertThat(admitted()).isEqualTo(Pools.ids(Greedy.select("t", HELD, pool.candidates())));
        assertThat(standing().getFlushed()).isEqualTo(5);
    }

    @Test
    void aNameUsedAgainStartsCleanAndIgnoresTheOldJob() {
        offerAll(1);
        declare(2);
        offerAll(1);
        assertThat(standing().getSeen()).isZero();
        offerAll(2);
        assertThat(standing().getSeen()).isEqualTo(60);
    }

    @Test
    void aTargetWithNoLocalVectorsRefillsThemAndChoosesTheSame() {
        offerAll(1);
        barrier(1, 0);
        barrier(1, 1);
        KeyValueStore<String, byte[]> store = driver.getKeyValueStore(SelectorTopology.STORE);
        Proto.Standing saved = Wire.open(store.get(StoredTarget.STANDING + "t")).getStanding();

        StoredTarget moved = new StoredTarget(
                "t", saved, store, folder.resolve("elsewhere"), this::rescore, memory, (topic, key, value) -> {});
        List<Admission> first = moved.step();

        assertThat(first)
                .isNotEmpty()
                .isEqualTo(Greedy.select("t", HELD, pool.candidates()).subList(0, first.size()));
    }

    @Test
    void anArrivalLogsAFewBytesHoweverManyWait() {
        offerAll(1);
        settleAndRead(CHANGELOG);

        send(Wire.envelope()
                .setScored(Wire.encode(pool.score("late", pool.summary().gradient()))
                        .setGeneration(1)));

        // That it was seen, that it waits, and the standing before and after the window.
        assertThat(settleAndRead(CHANGELOG))
                .hasSizeBetween(3, 4)
                .allSatisfy(value -> assertThat(value).hasSizeLessThan(100));
    }

    @Test
    void anArrivalsRecordDoesNotStayOnTheHeap() {
        byte[] record = Wire.bytes(Wire.envelope()
                .setScored(Wire.encode(pool.score("early", pool.summary().gradient()))
                        .setGeneration(1)));
        WeakReference<byte[]> kept = new WeakReference<>(record);
        scored.pipeInput("t", record);
        record = null;

        offerAll(1);
        System.gc();

        assertThat(standing().getSeen()).isEqualTo(61);
        assertThat(kept.get()).isNull();
    }

    @Test
    void aWithheldCandidateCountsOnceAndAForeignRecordStopsNothing() {
        Envelope.Builder withheld = Wire.envelope()
                .setWithheld(Proto.Withheld.newBuilder()
                        .setGeneration(1)
                        .setRejection(Proto.Rejection.newBuilder().setId("c0")));
        send(withheld);
        scored.pipeInput("t", "{not protobuf".getBytes(UTF_8));
        send(withheld);
        offerAll(1);
        assertThat(standing())
                .extracting(Proto.Standing::getContaminated, Proto.Standing::getSeen)
                .containsExactly(1L, 59L);
        assertThat(settleAndRead(Topics.WITHHELD)).hasSize(1);
    }

    private Scored rescore(String targetKey, Proto.Location location) {
        return pool.candidates().get((int) location.getOffset());
    }

    private void declare(long generation) {
        send(Wire.envelope().setTarget(Wire.encode(new Target("t", generation, List.of(), HELD))));
    }

    private void offerAll(long generation) {
        for (int i = 0; i < pool.candidates().size(); i++) {
            send(Wire.envelope()
                    .setScored(Wire.encode(pool.candidates().get(i))
                            .setGeneration(generation)
                            .setLocation(Proto.Location.newBuilder().setOffset(i))));
        }
    }

    private void barrier(long generation, int part) {
        send(Wire.envelope()
                .setBarrier(Barrier.newBuilder()
                        .setId(5)
                        .setGeneration(generation)
                        .setPart(part)
                        .setParts(2)));
    }

    private void send(Envelope.Builder envelope) {
        scored.pipeInput("t", Wire.bytes(envelope));
    }

    private List<byte[]> settleAndRead(String topic) {
        for (int i = 0; i < 5; i++) {
            driver.advanceWallClockTime(AdmissionProcessor.TICK);
        }
        return driver.createOutputTopic(topic, new StringDeserializer(), new ByteArrayDeserializer())
                .readValuesToList();
    }

    private Proto.Standing standing() {
        List<byte[]> all = settleAndRead(Topics.STATUS);
        return Wire.open(all.get(all.size() - 1)).getStanding();
    }

    private List<String> admitted() {
        return settleAndRead(Topics.admitted("t")).stream()
                .map(json -> Json.parse(new String(json, UTF_8)).get("id").asText())
                .toList();
    }
}
