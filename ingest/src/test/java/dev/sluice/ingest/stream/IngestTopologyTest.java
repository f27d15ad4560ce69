package dev.sluice.ingest.stream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.IngestSettings;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.TestInputTopic;
import org.apache.kafka.streams.TopologyTestDriver;
import org.apache.kafka.streams.test.TestRecord;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class IngestTopologyTest {
    private TopologyTestDriver driver;

    @BeforeEach
    void start(@TempDir Path folder) {
        Properties config = new Properties();
        config.put(StreamsConfig.STATE_DIR_CONFIG, folder.toString());
        driver = new TopologyTestDriver(IngestTopology.build(IngestSettings.DEFAULT, new Kafka(Map.of())), config);
    }

    @AfterEach
    void stop() {
        driver.close();
    }

    @Test
    void everyRawRowIsACandidateOrARejection() {
        for (String row : List.of(
                Fixtures.example("a", "Hi", "Hello").row(),
                Fixtures.example("b", "Hi", "Hello").row(),
                Fixtures.example("a", "Bye", "Farewell").row(),
                "{")) {
            input(Topics.RAW).pipeInput(row.getBytes(UTF_8));
        }

        assertThat(read(Topics.CANDIDATES)).hasSize(2);
        assertThat(reasons()).containsExactly("duplicate", "invalid_json");
    }

    @Test
    void aRowWithATakenIdIsKeptUnderTheIdThatOneCallWouldGiveIt() {
        List<Example> rows = List.of(Fixtures.example("0", "Hi", "Hello"), Fixtures.example("0", "Bye", "Farewell"));
        for (Example row : List.of(rows.get(0), rows.get(1), rows.get(1))) {
            input(Topics.RAW).pipeInput(row.row().getBytes(UTF_8));
        }

        String renamed =
                ExampleFiles.withoutRepeats(rows, rejection -> {}).get(1).id();
        assertThat(driver.createOutputTopic(Topics.CANDIDATES, new StringDeserializer(), new ByteArrayDeserializer())
                        .readKeyValuesToList())
                .allMatch(record ->
                        record.key.equals(Wire.open(record.value).getCandidate().getId()))
                .extracting(record -> record.key)
                .containsExactly("0", renamed);
        assertThat(reasons()).containsExactly("duplicate");
    }

    @Test
    void aRepeatedRejectionFromTheScorerIsPublishedOnce() {
        byte[] rejection =
                Wire.bytes(Wire.envelope().setRejection(Wire.encode(new Rejection("f:1", "a", "too_long", ""))));
        input(Topics.SHIFTS).pipeInput("a", rejection);
        input(Topics.SHIFTS).pipeInput("a", rejection);
        assertThat(reasons()).containsExactly("too_long");
    }

    @Test
    void aDeferredRowCountsOnceAndAsScoredOnceItHasAShift() {
        List<Example> rows = Fixtures.examples(3);
        for (int replay = 0; replay < 2; replay++) {
            for (Example row : rows) {
                input(Topics.SHIFTS)
                        .pipeInput(
                                row.id(),
                                Wire.bytes(Wire.envelope()
                                        .setDeferred(Proto.Deferred.newBuilder().setExample(Wire.encode(row)))));
            }
            input(Topics.SHIFTS)
                    .pipeInput(
                            rows.get(0).id(),
                            Wire.bytes(Wire.envelope()
                                    .setShift(Wire.encode(new Shift(rows.get(0), "f", 5, new float[1])))));
        }
        driver.advanceWallClockTime(Duration.ofSeconds(1));

        assertThat(read(Topics.STATUS))
                .extracting(bytes -> Wire.open(bytes).getCounts())
                .anyMatch(counts -> counts.getPassed() == 1 && counts.getDeferred() == 2);
    }

    @Test
    void aBarrierPassesOnceEveryRawPartitionHasDeliveredIt() {
        barrier(0);
        assertThat(read(Topics.CANDIDATES)).isEmpty();
        barrier(1);
        assertThat(read(Topics.CANDIDATES))
                .singleElement()
                .matches(bytes -> Wire.open(bytes).hasBarrier());
    }

    @Test
    void aForeignControlHeaderIsARejection() {
        control(Wire.bytes(Wire.envelope().setVersion(Wire.VERSION + 1)));
        control("text".getBytes(UTF_8));
        barrier(-1);
        control(Wire.bytes(Wire.envelope().setCandidate(Wire.encode(Fixtures.example("a", "Hi", "Hello")))));

        assertThat(reasons()).hasSize(4).containsOnly("foreign_header");
        assertThat(read(Topics.CANDIDATES)).isEmpty();
    }

    @Test
    void candidatesAndCountsSayWhereInTheRawTopicTheyAre() {
        Fixtures.examples(2)
                .forEach(row -> input(Topics.RAW).pipeInput(row.row().getBytes(UTF_8)));
        barrier(0);
        driver.advanceWallClockTime(Duration.ofSeconds(1));

        assertThat(read(Topics.CANDIDATES))
                .extracting(bytes -> Wire.open(bytes).getOrigin().getOffset())
                .containsExactly(0L, 1L);
        assertThat(read(Topics.STATUS))
                .extracting(bytes -> Wire.open(bytes).getCounts())
                .anyMatch(counts ->
                        counts.getPassed() == 2 && counts.getRawNextOrDefault(0, 0) == 3 && counts.getFromStart());
    }

    private void barrier(int part) {
        control(Wire.bytes(Wire.envelope()
                .setBarrier(Barrier.newBuilder().setId(1).setPart(part).setParts(2))));
    }

    private void control(byte[] header) {
        TestRecord<String, byte[]> record = new TestRecord<>("{}".getBytes(UTF_8));
        record.headers().add(Topics.CONTROL_HEADER, header);
        input(Topics.RAW).pipeInput(record);
    }

    private TestInputTopic<String, byte[]> input(String topic) {
        return driver.createInputTopic(topic, new StringSerializer(), new ByteArraySerializer());
    }

    private List<byte[]> read(String topic) {
        return driver.createOutputTopic(topic, new StringDeserializer(), new ByteArrayDeserializer())
                .readValuesToList();
    }

    private List<String> reasons() {
        return read(Topics.REJECTED).stream()
                .map(json -> Json.parse(new String(json, UTF_8)).get("reason").asText())
                .toList();
    }

    @Test
    void aTruncatedRowIsCountedOnce() {
        for (String id : List.of("whole", "long", "long")) {
            Shift shift = new Shift(Fixtures.example(id, "Hi", id), "ref", 5, new float[0], id.equals("long"), null);
            input(Topics.SHIFTS).pipeInput(id, Wire.bytes(Wire.envelope().setShift(Wire.encode(shift))));
        }

        byte[] counts = driver.<String, byte[]>getKeyValueStore(ControlView.SCORER)
                .get(ControlView.countsKey(ControlView.SCORER, 0));
        assertThat(Wire.open(counts).getCounts())
                .extracting(Proto.Counts::getPassed, Proto.Counts::getTruncated)
                .containsExactly(2L, 1L);
    }

    @Test
    void afterARestoreOnlyTheErasedRowItselfTakesItsId() {
        Example erased = Fixtures.example("7", "My PIN?", "1234");
        Proto.Withdrawal.Builder withdrawal = Proto.Withdrawal.newBuilder()
                .setId("7")
                .setContent(ByteString.copyFrom(erased.contentHash().asBytes()));
        input(Topics.PARSED).pipeInput("", Wire.bytes(Wire.envelope().setWithdrawal(withdrawal)));

        input(Topics.RAW).pipeInput(Fixtures.example("7", "Hi", "Hello").row().getBytes(UTF_8));
        input(Topics.RAW).pipeInput(erased.row().getBytes(UTF_8));

        assertThat(read(Topics.CANDIDATES))
                .extracting(record -> Wire.open(record).getCandidate().getId())
                .satisfiesExactly(
                        id -> assertThat(id).startsWith("7~"),
                        id -> assertThat(id).isEqualTo("7"));
    }

    @Test
    void aRestoredRowThatIngestWouldRejectKeepsItsId() {
        for (Example row : List.of(Fixtures.example("a", "Hi", "Hello"), Fixtures.example("b", "Hi", "Hello"))) {
            input(Topics.PARSED)
                    .pipeInput("", Wire.bytes(Wire.envelope().setRestored(true).setCandidate(Wire.encode(row))));
        }
        input(Topics.RAW)
                .pipeInput(Fixtures.example("b", "Bye", "Farewell").row().getBytes(UTF_8));

        assertThat(read(Topics.CANDIDATES))
                .map(bytes -> Wire.open(bytes).getCandidate().getId())
                .hasSize(3)
                .doesNotHaveDuplicates();
    }
}
