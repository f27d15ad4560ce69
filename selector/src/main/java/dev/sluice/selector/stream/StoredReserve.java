package dev.sluice.selector.stream;

import static java.util.Objects.requireNonNull;

import dev.sluice.selector.CandidateFiles;
import dev.sluice.selector.CandidateStore;
import dev.sluice.selector.SketchCache;
import dev.sluice.state.ShareCap;
import dev.sluice.state.influence.Rankable;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One target's waiting candidates. The logged store says who waits and where each one's shift is kept. The sketches are
 * cached outside the transaction, so a crash or a move may lose some; those are made again from the shifts.
 */
final class StoredReserve implements CandidateStore {
    static final String PREFIX = "reserve/";

    private static final Comparator<Proto.Waiting> IN_TOPIC_ORDER = Comparator.comparing(
            Proto.Waiting::getLocation,
            Comparator.comparingInt(Proto.Location::getPartition).thenComparingLong(Proto.Location::getOffset));

    private final String versionKey;
    private final String prefix;
    private final TaskResources task;
    private final CandidateFiles files;
    private final SketchCache sketches;

    /** The shifts that a held target's flush has read back. It asks for them at every pick. */
    private final CandidateFiles contenders;

    private final boolean keepsContenders;
    private final @Nullable ShareCap cap;

    /** Those that are stored but not yet offered, since they were sent after a flush that is not done. */
    private final Map<String, Proto.Waiting> deferred = new LinkedHashMap<>();

    StoredReserve(String versionKey, TaskResources task, boolean keepsContenders, @Nullable ShareCap cap) {
        this.versionKey = versionKey;
        this.task = task;
        this.keepsContenders = keepsContenders;
        this.cap = cap;
        prefix = prefix(versionKey);
        files = new CandidateFiles(task.folder().resolve(versionKey));
        contenders = new CandidateFiles(files.folder().resolve("contenders"));
        sketches = new SketchCache(files, task.reserveBytes());
    }

    static String prefix(String versionKey) {
        return PREFIX + versionKey + "/";
    }

    void put(Sketched candidate, Proto.Location shift) {
        sketches.put(candidate);
        publish(candidate.id(), waiting(candidate, shift));
    }

    private static Proto.Waiting.Builder waiting(Sketched candidate, Proto.Location shift) {
        return Proto.Waiting.newBuilder()
                .setLocation(shift)
                .setGain(candidate.gain())
                .setSelfInteraction(candidate.selfInteraction());
    }

    void defer(Sketched candidate, Proto.Location shift, Proto.Location origin) {
        Proto.Waiting.Builder waiting = waiting(candidate, shift).setDeferred(origin);
        sketches.put(candidate);
        log(candidate.id(), waiting);
        deferred.put(candidate.id(), waiting.build());
    }

    /** Returns whether the candidate was deferred, and does nothing otherwise. */
    boolean discardDeferred(String id) {
        boolean was = deferred.remove(id) != null;
        if (was) {
            remove(id);
        }
        return was;
    }

    /** Whether a candidate waits here, be it offered, deferred or yet to be refilled. */
    boolean holds(String id) {
        return task.store().get(prefix + id) != null;
    }

    boolean hasDeferred() {
        return !deferred.isEmpty();
    }

    /** Ends the deferral of up to {@code most} candidates whose origins pass the test, and returns them. */
    List<Sketched> release(Predicate<Proto.Location> free, int most) {
        List<String> ids = deferred.entrySet().stream()
                .filter(entry -> free.test(entry.getValue().getDeferred()))
                .limit(most)
                .map(Map.Entry::getKey)
                .toList();
        List<Sketched> released = new ArrayList<>();
        for (String id : ids) {
            Proto.Waiting waiting = requireNonNull(deferred.remove(id));
            publish(id, waiting.toBuilder().clearDeferred());
            released.add(sketches.find(id)
                    .orElseGet(() -> keep(remake(List.of(waiting)).get(0))));
        }
        return released;
    }

    private byte[] log(String id, Proto.Waiting.Builder waiting) {
        byte[] bytes = Wire.bytes(Wire.envelope().setWaiting(waiting));
        task.store().put(prefix + id, bytes);
        return bytes;
    }

    private void publish(String id, Proto.Waiting.Builder waiting) {
        task.publisher().publish(Topics.RESERVE, versionKey + "/" + id, log(id, waiting));
    }

    @Override
    public Scored get(String id) {
        return task.shifts().rescore(versionKey, location(id));
    }

    @Override
    public ByteBuffer shift(String id) {
        return ByteBuffer.wrap(contenders.find(id).orElseGet(() -> {
            byte[] shift = Vectors.toBfloat16(task.shifts().shift(location(id)).vector())
                    .array();
            if (keepsContenders) {
                contenders.put(id, shift);
            }
            return shift;
        }));
    }

    /** Deletes the shifts that a flush has read back. */
    void dropContenders() {
        contenders.erase();
    }

    private Proto.Location location(String id) {
        return Wire.open(task.store().get(prefix + id)).getWaiting().getLocation();
    }

    @Override
    public Sketch sketch(String id) {
        return sketches.sketch(id);
    }

    @Override
    public SketchBasis basis() {
        return task.shifts().basis(versionKey);
    }

    @Override
    public void remove(String id) {
        task.store().delete(prefix + id);
        sketches.remove(id);
        task.publisher().publish(Topics.RESERVE, versionKey + "/" + id, null);
    }

    /** Starts to bring back every waiting candidate that is not deferred. */
    Refill load() {
        Map<String, Proto.Waiting> offered = new HashMap<>();
        Map<String, Proto.Waiting> later = new HashMap<>();
        SelectorTopology.scan(task.store(), prefix, (id, value) -> {
            Proto.Waiting waiting = Wire.open(value).getWaiting();
            (waiting.hasDeferred() ? later : offered).put(id, waiting);
        });
        later.entrySet().stream()
                .sorted(Map.Entry.comparingByValue(IN_TOPIC_ORDER))
                .forEachOrdered(entry -> deferred.put(entry.getKey(), entry.getValue()));
        return new Refill(offered, this::read, task.background(), task.clock());
    }

    private Refill.Chunk read(Map<String, Proto.Waiting> some) {
        List<Sketched> found = new ArrayList<>();
        List<Proto.Waiting> lost = new ArrayList<>();
        some.forEach((id, waiting) -> sketches.find(id).ifPresentOrElse(found::add, () -> lost.add(waiting)));
        lost.sort(IN_TOPIC_ORDER);
        return new Refill.Chunk(found, remake(lost));
    }

    /** As the scorer sent them. This also reads the basis, so that the selector's own thread need not. */
    private List<Sketched> remake(List<Proto.Waiting> lost) {
        return task.shifts()
                .sketch(
                        versionKey,
                        lost.stream()
                                .map(waiting -> new Rankable(
                                        task.shifts().shift(waiting.getLocation()),
                                        waiting.getGain(),
                                        waiting.getSelfInteraction()))
                                .toList(),
                        cap);
    }

    /** Caches a sketch that was made again. */
    Sketched keep(Sketched remade) {
        sketches.put(remade);
        return remade;
    }

    /** Deletes the folder of a reserve that has been emptied. */
    void deleteFolder() {
        files.erase();
    }
}
