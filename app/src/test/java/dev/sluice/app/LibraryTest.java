package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.app.select.Chooser;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.selector.stream.SelectorTopology;
import dev.sluice.service.embedded.EmbeddedBroker;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Spectrum;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.regex.Pattern;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.TopologyTestDriver;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Produced;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The examples of docs/library.md, as they stand there. */
class LibraryTest {
    @TempDir
    Path folder;

    private static List<Admission> choose(String model, Path folder) {
        Chooser chooser = Chooser.of(model, folder.resolve("cache"));
        List<Example> pool = chooser.read(folder.resolve("pool.jsonl"));
        List<Example> wanted = chooser.read(folder.resolve("math.jsonl"));
        List<Admission> chosen = chooser.choose(pool, wanted, 10);
        chosen.forEach(admission -> System.out.println(admission.example().id()));
        return chosen;
    }

    private static TopologyTestDriver ownTopology(String brokers, Path folder) {
        Kafka kafka = Kafka.at(brokers);
        StreamsBuilder builder = new StreamsBuilder();
        builder.stream(Topics.admitted("math"), Consumed.with(Serdes.String(), Serdes.String()))
                .mapValues(admission -> Json.parse(admission).path("row").toString())
                .to("training-rows", Produced.with(Serdes.String(), Serdes.String()));
        Topology topology = SelectorTopology.addTo(builder.build(), kafka, folder.resolve("reserves"));
        Properties config = SelectorTopology.config(kafka);
        config.put(StreamsConfig.STATE_DIR_CONFIG, folder.resolve("streams").toString());
        return new TopologyTestDriver(topology, config);
    }

    @Test
    void aProgramChoosesWhatTheCommandDoes() throws IOException {
        List<Example> rows = Fixtures.examples(50);
        Path pool = Fixtures.write(folder.resolve("pool.jsonl"), rows.subList(0, 40));
        Files.write(pool, List.of(rows.get(0).row(), rows.get(49).row()), StandardOpenOption.APPEND);
        Path wanted = Fixtures.write(folder.resolve("math.jsonl"), rows.subList(40, 50));

        List<Admission> chosen = choose(Fixtures.TINY_MODEL.toString(), folder);

        Run.of(
                        "select",
                        pool,
                        "--target",
                        wanted,
                        "--budget",
                        10,
                        "--model",
                        Fixtures.TINY_MODEL,
                        "--quality-gate",
                        "on",
                        "--out",
                        folder.resolve("out"))
                .succeeded();
        assertThat(chosen)
                .extracting(admission -> admission.example().row())
                .hasSize(10)
                .isEqualTo(Files.readAllLines(folder.resolve("out/math/selected.jsonl")));
    }

    @Test
    void aProgramIsToldOfAFlawedRowUnlessItTurnsTheGateOff() {
        List<Rejection> rejections = new ArrayList<>();
        Chooser chooser = new Chooser(
                new ModelSettings(Fixtures.TINY_MODEL.toString(), null, 0, 2, Precision.FP32, 0),
                folder,
                rejections::add,
                Progress.SILENT);
        List<Example> pool = List.of(
                Fixtures.example("sound", "One and one?", "Two."),
                Fixtures.example("broken", "Two and two?", "502 Bad Gateway"));
        List<Example> target = Fixtures.examples(6);

        assertThat(chooser.choose(pool, target, TargetSettings.of(2, 0), false)).hasSize(2);
        assertThat(chooser.choose(pool, target, 2))
                .extracting(admission -> admission.example().id())
                .containsExactly("sound");
        assertThat(rejections).extracting(Rejection::reason).containsExactly("error_message");
    }

    @Test
    void aProgramIsToldOfTextThatIsNotRead() throws IOException {
        Path file = Files.writeString(
                folder.resolve("rows.jsonl"),
                "{\"instruction\":\"Is it true?\",\"statement\":\"Cats bark at night.\",\"output\":\"No\"}");
        List<String> remarks = new ArrayList<>();
        ModelSettings model = Chooser.of("unused", folder).model();

        new Chooser(model, folder, rejection -> {}, Fixtures.remarksTo(remarks)).read(file);

        assertThat(remarks).singleElement().asString().contains("'statement'", "not read");
    }

    @Test
    void aProgramsOwnSettingsDecideWhichRowsAreRejected() {
        String model = Fixtures.TINY_MODEL.toString();
        List<Rejection> rejections = new ArrayList<>();
        ModelSettings settings = new ModelSettings(model, 256, null, 8, Precision.FP32, 0);
        Chooser chooser = new Chooser(settings, folder.resolve("cache"), rejections::add, Progress.SILENT);
        List<Example> pool = new ArrayList<>(Fixtures.examples(6));
        pool.add(Fixtures.example("long", "word ".repeat(300), "late"));

        assertThat(chooser.choose(pool, Fixtures.examples(9).subList(6, 9), 2)).hasSize(2);
        assertThat(rejections).singleElement().asString().contains("past the limit of 256");
    }

    @Test
    @Tag("slow")
    void theSelectorRunsInATopologyOfOnesOwn() throws IOException {
        Example example = Fixtures.example("a", "one plus one", "two");
        float[] one = {1};
        Summary summary = new Summary("ref", 1, 1, 1, one, new BlockMatrix(1, one), DriftBaseline.NONE);
        SketchBasis basis = SketchBasis.of(new Spectrum(one, summary.curvature()), List.of(), 1);
        Scored helpful = summary.score(new Shift(example, "ref", 5, one));
        Target target = new Target("math", 1, List.of(), TargetSettings.of(1, 1, 0.2, false, false));

        try (EmbeddedBroker broker = new EmbeddedBroker(folder.resolve("kafka"), 0);
                Admin admin = broker.kafka().admin();
                KafkaProducer<String, byte[]> scorer = broker.kafka().fencedProducer("scorer");
                KafkaProducer<String, byte[]> shifts = broker.kafka().producer();
                TopologyTestDriver driver = ownTopology(broker.kafka().address(), folder)) {
            new Topics(1, (short) 1).prepare(admin, name -> name);
            try (BlobStore blobStore = new BlobStore(broker.kafka())) {
                blobStore.put(
                        scorer,
                        BlobStore.summaryName(target.key()),
                        Wire.envelope()
                                .setSummary(Wire.encode(summary).toBuilder().setBasis(basis.encode())));
            }
            Kafka.join(shifts.send(new ProducerRecord<>(
                    Topics.SHIFTS, Wire.bytes(Wire.envelope().setShift(Wire.encode(helpful.shift()))))));
            var scored = driver.createInputTopic(Topics.SCORED, new StringSerializer(), new ByteArraySerializer());
            scored.pipeInput("math", Wire.bytes(Wire.envelope().setTarget(Wire.encode(target))));
            Sketched sketched =
                    basis.sketch(List.of(helpful), DriftBaseline.NONE).get(0);
            scored.pipeInput(
                    "math",
                    Wire.bytes(Wire.envelope().setScored(Wire.encode(sketched).setGeneration(1))));
            driver.advanceWallClockTime(Duration.ofSeconds(1));

            assertThat(driver.createOutputTopic("training-rows", new StringDeserializer(), new StringDeserializer())
                            .readValuesToList())
                    .containsExactly(example.row());
        }
    }

    @Test
    void theManualShowsTheseExamples() throws IOException {
        String source = Files.readString(Fixtures.ROOT.resolve("app/src/test/java/dev/sluice/app/LibraryTest.java"));
        List<String> examples = Pattern.compile("(?s)```java\n(.*?)```")
                .matcher(Files.readString(Fixtures.ROOT.resolve("docs/library.md")))
                .results()
                .map(block -> block.group(1))
                .toList();

        assertThat(examples).hasSize(3).allSatisfy(example -> assertThat(source).containsIgnoringWhitespaces(example));
    }
}
