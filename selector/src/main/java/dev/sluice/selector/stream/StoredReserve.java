package dev.sluice.selector.stream;

import static java.util.Objects.requireNonNull;

import dev.sluice.selector.CandidateStore;
import dev.sluice.selector.DiskVault;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.apache.kafka.streams.state.KeyValueStore;
import org.jspecify.annotations.Nullable;

/**
 * One target's waiting candidates. The logged store says who waits and where the shift is kept. The sketches are in
 * local files outside the transaction, which may therefore lack some after a crash or a move; those are made again.
 */
final class StoredReserve implements CandidateStore {
    static final String PREFIX = "reserve/";

    /** Sketches that are not on disk yet may take this fraction of the reserve's memory, besides. */
    private static final int UNWRITTEN_DIVISOR = 8;

    private static final Comparator<Proto.Waiting> IN_TOPIC_ORDER = Comparator.comparing(
            Proto.Waiting::getLocation,
            Comparator.comparingInt(Proto.Location::getPartition).thenComparingLong(Proto.Location::getOffset));

    private final String targetKey;
    private final String prefix;
    private final KeyValueStore<String, byte[]> logged;
    private final WriteBackVault local;
    private final Publisher publisher;
    private final ShiftSource shifts;
    private final Executor background;

    /** Those that are stored but not yet offered, since they were sent after a flush that is not done. */
    private final Map<String, Proto.Waiting> deferred = new LinkedHashMap<>();

    /** The shifts that a held target's flush has read back. It asks for them at every pick. */
    private @Nullable DiskVault contenders;

    private boolean sketched;

    StoredReserve(String targetKey, TaskResources task) {
        this.targetKey = targetKey;
        prefix = prefix(targetKey);
        publisher = task.publisher();
        logged = task.store();
        shifts = task.shifts();
        background = task.background();
        local = new WriteBackVault(
                task.folder().resolve(targetKey), () -> task.reserveBytes().getAsLong() / UNWRITTEN_DIVISOR);
    }

    static String prefix(String targetKey) {
        return PREFIX + targetKey + "/";
    }

    void put(Proto.Scored scored) {
        local.put(scored);
        log(id(scored), waiting(scored));
    }

    private Proto.Waiting.Builder waiting(Proto.Scored scored) {
        Proto.Waiting.Builder waiting =
                Proto.Waiting.newBuilder().setLocation(scored.getLocation()).setGain(scored.getGain());
        sketched |= scored.hasSketch();
        return scored.hasSketch() ? waiting.setSelfInteraction(scored.getSelfInteraction()) : waiting;
    }

    void defer(Proto.Scored scored, Proto.Location origin) {
        Proto.Waiting.Builder waiting = waiting(scored).setDeferred(origin);
        local.put(scored);
        logged.put(prefix + id(scored), Wire.bytes(Wire.envelope().setWaiting(waiting)));
        deferred.put(id(scored), waiting.build());
    }

    /** Returns whether it was deferred, and does nothing otherwise. */
    boolean discardDeferred(String id) {
        boolean was = deferred.remove(id) != null;
        if (was) {
            remove(id);
        }
        return was;
    }

    /** Whether it waits here, be it offered, deferred or yet to be refilled. */
    boolean holds(String id) {
        return logged.get(prefix + id) != null;
    }

    boolean hasDeferred() {
        return !deferred.isEmpty();
    }

    /** Hands over up to {@code most} deferred candidates whose origins pass the test, and returns how many. */
    int release(Predicate<Proto.Location> free, int most, Consumer<Scored> into) {
        List<String> ids = deferred.entrySet().stream()
                .filter(entry -> free.test(entry.getValue().getDeferred()))
                .limit(most)
                .map(Map.Entry::getKey)
                .toList();
        for (String id : ids) {
            Proto.Waiting waiting = requireNonNull(deferred.remove(id));
            log(id, waiting.toBuilder().clearDeferred());
            into.accept(local.find(id)
                    .orElseGet(() ->
                            keep(shifts.remake(targetKey, List.of(waiting)).get(0))));
        }
        return ids.size();
    }

    private void log(String id, Proto.Waiting.Builder waiting) {
        byte[] bytes = Wire.bytes(Wire.envelope().setWaiting(waiting));
        logged.put(prefix + id, bytes);
        publisher.publish(Topics.RESERVE, targetKey + "/" + id, bytes);
    }

    private static String id(Proto.Scored scored) {
        return scored.getShift().getExample().getId();
    }

    @Override
    public Scored get(String id) {
        Scored stored = local.get(id);
        return stored.sketch() == null ? stored : shifts.rescore(targetKey, location(id));
    }

    @Override
    public ByteBuffer shift(String id) {
        if (!sketched) {
            return local.shift(id);
        }
        if (contenders != null && contenders.has(id)) {
            return contenders.shift(id);
        }
        Shift shift = shifts.shift(location(id));
        if (contenders != null) {
            contenders.put(
                    Proto.Scored.newBuilder().setShift(Wire.encode(shift)).build());
        }
        return Vectors.toBfloat16(shift.vector());
    }

    private Proto.Location location(String id) {
        return Wire.open(logged.get(prefix + id)).getWaiting().getLocation();
    }

    @Override
    public Sketch sketch(String id) {
        return local.sketch(id);
    }

    @Override
    public SketchBasis basis() {
        return shifts.basis(targetKey).orElseThrow();
    }

    /** Until {@link #dropContenders}, a shift that is read back stays on the local disk. */
    void keepContenders() {
        if (sketched && contenders == null) {
            new DiskVault(contendersFolder()).erase(); // A crash may have cut a file short.
            contenders = new DiskVault(contendersFolder());
        }
    }

    void dropContenders() {
        if (Files.exists(contendersFolder())) {
            new DiskVault(contendersFolder()).erase();
        }
        contenders = null;
    }

    private Path contendersFolder() {
        return local.folder().resolve("contenders");
    }

    @Override
    public void remove(String id) {
        logged.delete(prefix + id);
        local.remove(id);
        publisher.publish(Topics.RESERVE, targetKey + "/" + id, null);
    }

    /** Starts to bring back every waiting candidate that is not deferred. */
    Refill load() {
        Map<String, Proto.Waiting> offered = new HashMap<>();
        Map<String, Proto.Waiting> later = new HashMap<>();
        SelectorTopology.scan(logged, prefix, (id, value) -> {
            Proto.Waiting waiting = Wire.open(value).getWaiting();
            (waiting.hasDeferred() ? later : offered).put(id, waiting);
            sketched |= waiting.hasSelfInteraction();
        });
        later.entrySet().stream()
                .sorted(Map.Entry.comparingByValue(IN_TOPIC_ORDER))
                .forEachOrdered(entry -> deferred.put(entry.getKey(), entry.getValue()));
        return new Refill(offered, this::read, background);
    }

    private Refill.Chunk read(Map<String, Proto.Waiting> some) {
        List<Scored> found = new ArrayList<>();
        List<Proto.Waiting> lost = new ArrayList<>();
        some.forEach((id, waiting) -> local.find(id).ifPresentOrElse(found::add, () -> lost.add(waiting)));
        lost.sort(IN_TOPIC_ORDER);
        if (found.stream().anyMatch(candidate -> candidate.sketch() != null)) {
            var unused = basis(); // So that the selector's own thread finds it read.
        }
        return new Refill.Chunk(found, shifts.remake(targetKey, lost));
    }

    /** Writes the local file of a candidate that was made again. */
    Scored keep(Scored remade) {
        local.put(Wire.encode(remade).build());
        return remade;
    }

    /** For a reserve that is empty. */
    void deleteFolder() {
        local.erase();
    }
}
