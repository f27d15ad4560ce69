package dev.sluice.bench.service;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Stopwatch;
import com.google.common.collect.Lists;
import com.google.common.primitives.Floats;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.bench.support.CpuTime;
import dev.sluice.bench.support.ScratchFolder;
import dev.sluice.selector.stream.SelectorTopology;
import dev.sluice.service.embedded.EmbeddedBroker;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Spectrum;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.Random;
import java.util.function.BooleanSupplier;
import java.util.function.LongConsumer;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "move",
        description =
                "Moves a target with a full reserve of random shifts to a selector that has none of its files, and times it and a second target. The defaults are the paper's sizes, and need 9 GB in the temporary folder.",
        footer = {"", "Example: sluice bench move"})
public final class MoveCommand extends SluiceCommand {
    private static final int SIDE = 256;
    private static final int DISTINCT_SHIFTS = 64;
    private static final int ADMITTED_BEFORE = 9;
    private static final String MOVED = "moved";
    private static final String OTHER = "other";

    @Option(
            names = "--budget",
            paramLabel = "K",
            description = "The reserve holds four times that. Default: ${DEFAULT-VALUE}.")
    private int budget = 13_534;

    @Option(names = "--blocks", paramLabel = "N", description = "Of 256 entries each. Default: ${DEFAULT-VALUE}.")
    private int blocks = 224;

    private final List<Scored> whole = new ArrayList<>();
    private final List<Sketched> sketched = new ArrayList<>();
    private final Random random = new Random(0);
    private long rows;

    @Override
    protected void run(Console console) throws IOException, InterruptedException {
        if (budget <= ADMITTED_BEFORE || blocks < 1) {
            throw new InputException("this needs a block, and a --budget above " + ADMITTED_BEFORE + ".");
        }
        try (ScratchFolder scratch = ScratchFolder.create();
                EmbeddedBroker broker = new EmbeddedBroker(scratch.folder().resolve("kafka"), 0);
                KafkaProducer<String, byte[]> producer = broker.kafka().producer()) {
            Kafka kafka = broker.kafka();
            int reserve = 4 * budget;
            // The row that follows the move earns a slot.
            Target moved = new Target(
                    MOVED,
                    1,
                    List.of(),
                    TargetSettings.of(budget, (ADMITTED_BEFORE + 1.0) / (reserve + 1), 0.2, false, false));
            Target other = new Target(OTHER, 1, List.of(), TargetSettings.of(1_000_000, 1, 0, false, false));
            declare(kafka, producer, List.of(moved, other));
            try (ControlView view = new ControlView(kafka)) {
                try (KafkaStreams first = selector(kafka, scratch.folder().resolve("first"))) {
                    LongConsumer done = console.start("Filling the reserve", reserve);
                    for (int row = 0; row < reserve; row++) {
                        offer(producer, MOVED);
                        done.accept(1);
                    }
                    await(
                            first,
                            () -> view.read().targetState(moved).getSeen() == reserve
                                    && view.read().targetState(moved).getAdmitted() == ADMITTED_BEFORE);
                }
                try (KafkaStreams second = selector(kafka, scratch.folder().resolve("second"))) {
                    console.result(time(second, producer, view, moved, other)
                            .put("dimension", blocks * SIDE)
                            .put("reserve", reserve));
                }
            }
        }
    }

    /** From the old selector's stop, so with the wait for its session to end. */
    private ObjectNode time(
            KafkaStreams selector, KafkaProducer<String, byte[]> producer, ControlView view, Target moved, Target other)
            throws InterruptedException {
        Stopwatch clock = Stopwatch.createStarted();
        double cpu = CpuTime.seconds();
        offer(producer, MOVED);
        // A flush is done only once the reserve is whole.
        send(
                producer,
                MOVED,
                Wire.envelope()
                        .setBarrier(Barrier.newBuilder()
                                .setId(1)
                                .setGeneration(1)
                                .setEarned(true)
                                .setParts(1)));
        ObjectNode result = Json.object();
        double longest = 0;
        for (int sent = 1; !result.has("reserve_whole_seconds"); sent++) {
            double sentAt = seconds(clock);
            long wanted = sent;
            offer(producer, OTHER);
            await(selector, () -> view.read().targetState(other).getAdmitted() == wanted);
            if (sent == 1) {
                result.put("other_admits_seconds", seconds(clock));
            } else {
                longest = Math.max(longest, seconds(clock) - sentAt);
            }
            Proto.TargetState targetState = view.read().targetState(moved);
            if (targetState.getAdmitted() > ADMITTED_BEFORE && !result.has("moved_admits_seconds")) {
                result.put("moved_admits_seconds", seconds(clock));
            }
            if (targetState.getFlushed() > 0) {
                result.put("reserve_whole_seconds", seconds(clock));
            }
            Thread.sleep(500);
        }
        return result.put("other_longest_wait_seconds", longest).put("cpu_seconds", CpuTime.seconds() - cpu);
    }

    private static double seconds(Stopwatch clock) {
        return clock.elapsed().toMillis() / 1e3;
    }

    /** H_f is the identity. No product knows that, so each costs what a real one does. */
    private void declare(Kafka kafka, KafkaProducer<String, byte[]> producer, List<Target> targets) {
        float[] identity = new float[blocks * SIDE * SIDE];
        float[] ones = new float[blocks * SIDE];
        for (int row = 0; row < ones.length; row++) {
            identity[row * SIDE + row % SIDE] = 1;
            ones[row] = 1;
        }
        Summary summary = new Summary("made up", 1, 1, 1, ones, new BlockMatrix(SIDE, identity), DriftBaseline.NONE);
        for (int i = 0; i < DISTINCT_SHIFTS; i++) {
            float[] u = Vectors.roundToBfloat16(
                    Floats.toArray(random.doubles(ones.length).boxed().toList()));
            whole.add(Scored.of(
                    new Shift(new Example("", List.of(), "", "{}", ""), summary.fingerprint(), 1, u),
                    summary.gradient(),
                    u));
        }
        SketchBasis basis = SketchBasis.of(
                new Spectrum(ones, summary.curvature()),
                Lists.transform(whole.subList(0, 4), Scored::shift),
                SketchBasis.RATIO);
        sketched.addAll(basis.sketch(whole, DriftBaseline.NONE));
        Topics topics = new Topics(1, (short) 1);
        try (Admin admin = kafka.admin();
                KafkaProducer<String, byte[]> fenced = kafka.fencedProducer("sluice-move")) {
            topics.prepare(admin, kafka::name);
            try (BlobStore blobStore = new BlobStore(kafka)) {
                for (Target target : targets) {
                    topics.prepareAdmitted(admin, kafka, target.name());
                    blobStore.put(
                            fenced,
                            BlobStore.summaryName(target.key()),
                            Wire.envelope()
                                    .setSummary(Wire.encode(summary).toBuilder().setBasis(basis.encode())));
                    send(producer, target.name(), Wire.envelope().setTarget(Wire.encode(target)));
                }
            }
        }
    }

    /** Keeps a shift, and sends its sketch as the scorer would. */
    private void offer(KafkaProducer<String, byte[]> producer, String target) {
        int which = random.nextInt(DISTINCT_SHIFTS);
        String id = "row-" + rows;
        Proto.Shift.Builder shift = Wire.encode(whole.get(which).shift()).toBuilder();
        shift.getExampleBuilder().setId(id);
        var unused = producer.send(new ProducerRecord<>(
                Topics.SHIFTS, id, Wire.bytes(Wire.envelope().setShift(shift))));
        Proto.Scored.Builder scored = Wire.encode(sketched.get(which)).setGeneration(1);
        scored.getShiftBuilder().getExampleBuilder().setId(id);
        scored.getLocationBuilder().setOffset(rows++);
        send(producer, target, Wire.envelope().setScored(scored));
    }

    private static void send(KafkaProducer<String, byte[]> producer, String target, Envelope.Builder envelope) {
        var unused = producer.send(new ProducerRecord<>(Topics.SCORED, target, Wire.bytes(envelope)));
    }

    private static KafkaStreams selector(Kafka kafka, Path folder) {
        Properties config = SelectorTopology.config(kafka);
        config.put(StreamsConfig.STATE_DIR_CONFIG, folder.resolve("streams").toString());
        KafkaStreams streams =
                new KafkaStreams(SelectorTopology.addTo(new Topology(), kafka, folder.resolve("reserves")), config);
        streams.start();
        return streams;
    }

    private static void await(KafkaStreams selector, BooleanSupplier condition) throws InterruptedException {
        while (!condition.getAsBoolean()) {
            if (selector.state().hasStartedOrFinishedShuttingDown()) {
                throw new IllegalStateException("the selector has stopped; the log says why.");
            }
            Thread.sleep(50);
        }
    }
}
