package dev.sluice.selector.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.selector.Greedy;
import dev.sluice.selector.Pools;
import dev.sluice.state.Json;
import dev.sluice.state.ShareCap;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.MissingBlobException;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.Executor;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.TestInputTopic;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.TopologyTestDriver;
import org.apache.kafka.streams.state.KeyValueStore;

/** The selector's topology with no broker, and one target, "t". Row i of the pool was at offset i of the raw topic. */
final class SelectorHarness implements Revocations, ShiftSource {
    private static final int PAGE = 25;

    Pools pool;
    TargetVersion version = TargetVersion.FIRST;
    final ReserveMemory memory = new ReserveMemory(8000);
    final TopologyTestDriver driver;
    final TestInputTopic<String, byte[]> scored;
    final List<Proto.Withdrawal> withdrawals = new ArrayList<>();
    long removedGeneration;
    boolean reachable = true;
    boolean hasSummary = true;
    int shiftsRead;
    final List<Long> pagesRead = new ArrayList<>();
    private SketchBasis basis;

    /** Whether candidates are offered as sketches, or whole as in a backlog of format 1. */
    boolean sketching = true;

    private ShareCap cap;

    SelectorHarness(Pools pool, Path folder) {
        this.pool = pool;
        basis = pool.basis();
        Properties config = new Properties();
        config.put(StreamsConfig.APPLICATION_ID_CONFIG, SelectorTopology.APPLICATION_ID);
        config.put(StreamsConfig.STATE_DIR_CONFIG, folder.resolve("streams").toString());
        config.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
        driver = new TopologyTestDriver(
                SelectorTopology.addTo(
                        new Topology(),
                        UnaryOperator.identity(),
                        () -> new AdmissionProcessor(this, this, folder.resolve("local"), memory, Runnable::run)),
                config);
        scored = driver.createInputTopic(Topics.SCORED, new StringSerializer(), new ByteArraySerializer());
    }

    @Override
    public boolean refresh() {
        return reachable;
    }

    @Override
    public long removed(String name) {
        return removedGeneration;
    }

    @Override
    public List<Proto.Withdrawal> withdrawals(int skipped, int most) {
        return withdrawals.stream().skip(skipped).limit(most).toList();
    }

    /** As a gateway does. */
    void withdraw(List<String> ids) {
        ids.forEach(
                id -> withdrawals.add(Proto.Withdrawal.newBuilder().setId(id).build()));
        send(Wire.envelope().setWatch(true));
    }

    @Override
    public Shift shift(Proto.Location location) {
        shiftsRead++;
        return pool.candidates().get((int) location.getOffset()).shift();
    }

    @Override
    public Summary summary(String targetKey) {
        return pool.summary();
    }

    @Override
    public SketchBasis basis(String targetKey) {
        if (!hasSummary) {
            throw new MissingBlobException("summary");
        }
        return basis;
    }

    @Override
    public Page page(Proto.Location start) {
        pagesRead.add(start.getOffset());
        int end = Math.min((int) start.getOffset() + PAGE, pool.candidates().size());
        List<KeptShift> shifts = IntStream.range((int) start.getOffset(), end)
                .mapToObj(i -> new KeptShift(
                        place(i),
                        version.reference(),
                        Wire.encode(pool.candidates().get(i).shift())))
                .toList();
        return new Page(start, shifts, end == pool.candidates().size() ? null : place(end));
    }

    private static Proto.Location place(int row) {
        return Proto.Location.newBuilder().setOffset(row).build();
    }

    @Override
    public boolean isWithdrawn(String id) {
        return withdrawals.stream().anyMatch(withdrawal -> withdrawal.getId().equals(id));
    }

    @Override
    public void close() {}

    /** The target as a selector with an empty folder would take it over. */
    StoredTarget moveTo(Path folder, Executor background, InstantSource clock) {
        return new StoredTarget(
                "t",
                Wire.open(store().get(TargetStore.STATE + "t")).getTargetState(),
                new TaskResources(store(), folder, this, this, memory, (topic, key, value) -> {}, background, clock));
    }

    /** As a gateway does. */
    void declare(long generation, TargetSettings settings) {
        cap = settings.maxShare();
        send(Wire.envelope().setTarget(Wire.encode(new Target("t", generation, List.of(), settings))));
    }

    /** As a gateway does. From now on the rows are scored as in {@code next}. */
    void update(Pools next, TargetSettings settings) {
        pool = next;
        basis = next.basis();
        version = new TargetVersion(version.revision() + 1, version.reference());
        declare(1, settings);
    }

    /** As the reconciler does. */
    void enter(Proto.Phase phase) {
        send(Wire.envelope()
                .setTransition(Proto.Transition.newBuilder().setGeneration(1).setPhase(phase)));
    }

    /** As the scorer does for a copy of one of the target's examples. */
    void withhold(int row) {
        send(Wire.envelope()
                .setWithheld(Proto.Withheld.newBuilder()
                        .setGeneration(1)
                        .setLocation(place(row))
                        .setRejection(
                                Proto.Rejection.newBuilder().setId("c" + row).setReason("contaminated"))));
    }

    void offer(long generation, int from, int to) {
        for (int i = from; i < to; i++) {
            Proto.Location place = place(i);
            Scored whole = pool.candidates().get(i);
            send(Wire.envelope()
                    .setScored(encode(whole).setGeneration(generation).setLocation(place))
                    .setOrigin(place));
        }
    }

    Proto.Scored.Builder encode(Scored whole) {
        return sketching
                ? Wire.encode(
                        basis.sketch(List.of(whole), DriftBaseline.NONE, cap).get(0))
                : Proto.Scored.newBuilder()
                        .setShift(Wire.encode(whole.shift()))
                        .setGain(whole.gain())
                        .setSelfInteraction(whole.selfInteraction())
                        .setCurved(Wire.encode(whole.curved()));
    }

    /** A flush of the first {@code rows}. */
    static Barrier.Builder flushOf(int rows) {
        return Barrier.newBuilder().setId(rows).setGeneration(1).addEnds(rows - 1);
    }

    void announce(int rows) {
        send(Wire.envelope().setAnnouncement(flushOf(rows)));
    }

    void barrier(int rows, int part) {
        send(Wire.envelope().setBarrier(flushOf(rows).clearEnds().setPart(part).setParts(2)));
    }

    void barriers(int rows) {
        barrier(rows, 0);
        barrier(rows, 1);
    }

    void send(Envelope.Builder envelope) {
        scored.pipeInput("t", Wire.bytes(version.stamp(envelope)));
    }

    KeyValueStore<String, byte[]> store() {
        return driver.getKeyValueStore(SelectorTopology.STORE);
    }

    void tick() {
        driver.advanceWallClockTime(WindowTimer.TICK);
    }

    List<byte[]> read(String topic) {
        return driver.createOutputTopic(topic, new StringDeserializer(), new ByteArrayDeserializer())
                .readValuesToList();
    }

    List<byte[]> settleAndRead(String topic) {
        for (int i = 0; i < 12; i++) {
            tick();
        }
        return read(topic);
    }

    Proto.TargetState targetState() {
        List<byte[]> all = settleAndRead(Topics.STATUS);
        return Wire.open(all.get(all.size() - 1)).getTargetState();
    }

    /** The ids that were admitted since the last call. */
    List<String> admitted() {
        List<String> ids = settleAndRead(Topics.admitted("t")).stream()
                .map(json -> Json.parse(new String(json, UTF_8)).get("id").asText())
                .toList();
        return ids;
    }

    /** What {@code select} chooses from the first rows. */
    List<String> selectFrom(int rows, TargetSettings settings) {
        return Pools.ids(Greedy.select("t", settings, pool.candidates().subList(0, rows)));
    }
}
