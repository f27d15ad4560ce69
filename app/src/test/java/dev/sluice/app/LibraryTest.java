package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.app.select.Chooser;
import dev.sluice.selector.stream.SelectorTopology;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Properties;
import java.util.regex.Pattern;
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

    private static TopologyTestDriver ownTopology(Path folder) {
        Kafka kafka = Kafka.at("127.0.0.1:9092");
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
                        "--out",
                        folder.resolve("out"))
                .succeeded();
        assertThat(chosen)
                .extracting(admission -> admission.example().row())
                .hasSize(10)
                .isEqualTo(Files.readAllLines(folder.resolve("out/math/selected.jsonl")));
    }

    @Test
    void theSelectorRunsInATopologyOfOnesOwn() {
        Example example = Fixtures.example("a", "one plus one", "two");
        Scored helpful = Scored.of(new Shift(example, "ref", 5, new float[] {1}), new float[] {1}, new float[] {1});
        try (TopologyTestDriver driver = ownTopology(folder)) {
            var scored = driver.createInputTopic(Topics.SCORED, new StringSerializer(), new ByteArraySerializer());
            Target target = new Target("math", 1, List.of(), TargetSettings.of(1, 1, 0.2, false, false));
            scored.pipeInput("math", Wire.bytes(Wire.envelope().setTarget(Wire.encode(target))));
            scored.pipeInput(
                    "math",
                    Wire.bytes(Wire.envelope().setScored(Wire.encode(helpful).setGeneration(1))));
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

        assertThat(examples).hasSize(2).allSatisfy(example -> assertThat(source).containsIgnoringWhitespaces(example));
    }
}
