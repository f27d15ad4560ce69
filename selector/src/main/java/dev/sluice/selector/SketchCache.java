package dev.sluice.selector;

import dev.sluice.state.influence.Sketch;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.storage.Wire;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A reserve's sketches: the most recently used in memory, and all but the newest in files. A full reserve soon evicts most
 * arrivals, and those never reach the disk. Several threads may use it at once.
 */
public final class SketchCache {
    /** What a restart finds unwritten is made again, so only this fraction of the memory may hold such sketches. */
    private static final int UNWRITTEN_DIVISOR = 8;

    /** A candidate's id and numbers, and its place in the map. */
    private static final int OVERHEAD_BYTES = 250;

    private final CandidateFiles files;
    private final LongSupplier memory;
    private final Map<String, Sketched> held = new LinkedHashMap<>(16, 0.75f, true);
    private final Map<String, Sketched> unwritten = new LinkedHashMap<>();
    private long heldBytes;
    private long unwrittenBytes;

    /** {@code memory} gives the most bytes to hold. */
    public SketchCache(CandidateFiles files, LongSupplier memory) {
        this.files = files;
        this.memory = memory;
    }

    public synchronized void put(Sketched candidate) {
        hold(candidate);
        unwrittenBytes += bytes(candidate) - bytes(unwritten.put(candidate.id(), candidate));
        Iterator<Sketched> eldest = unwritten.values().iterator();
        while (unwrittenBytes > memory.getAsLong() / UNWRITTEN_DIVISOR) {
            Sketched written = eldest.next();
            files.put(written.id(), Wire.bytes(Wire.envelope().setScored(Wire.encode(written))));
            unwrittenBytes -= bytes(written);
            eldest.remove();
        }
    }

    /** Empty if a restart or a move has lost it. */
    public Optional<Sketched> find(String id) {
        return inMemory(id)
                .or(() -> files.find(id)
                        .map(bytes -> hold(Wire.decode(Wire.open(bytes).getScored()))));
    }

    public Sketch sketch(String id) {
        return find(id).orElseThrow(() -> new IllegalStateException("the sketch of '" + id + "' in " + files.folder()
                        + " is missing or damaged. Start Sluice again, and it will be made anew."))
                .sketch();
    }

    /** An earlier process may have left a file, even of a sketch that is unwritten now. */
    public synchronized void remove(String id) {
        heldBytes -= bytes(held.remove(id));
        unwrittenBytes -= bytes(unwritten.remove(id));
        files.remove(id);
    }

    private synchronized Optional<Sketched> inMemory(String id) {
        return Optional.ofNullable(held.get(id)).or(() -> Optional.ofNullable(unwritten.get(id)));
    }

    private synchronized Sketched hold(Sketched candidate) {
        heldBytes += bytes(candidate) - bytes(held.put(candidate.id(), candidate));
        for (Iterator<Sketched> eldest = held.values().iterator(); heldBytes > memory.getAsLong(); eldest.remove()) {
            heldBytes -= bytes(eldest.next());
        }
        return candidate;
    }

    private static long bytes(@Nullable Sketched candidate) {
        return candidate == null ? 0 : candidate.sketch().codes().length + OVERHEAD_BYTES;
    }
}
