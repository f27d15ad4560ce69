package dev.sluice.selector.stream;

import static java.util.Objects.requireNonNull;

import dev.sluice.selector.CandidateStore;
import dev.sluice.selector.DiskVault;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;

/**
 * A write-back cache of sketches, in front of a {@link DiskVault}. A full reserve soon evicts most arrivals, and those
 * never reach the disk. What a restart finds unwritten is made again from the kept shifts. Several threads may read at once.
 */
final class WriteBackVault implements CandidateStore {
    /** An entry's key, and its place in the map. */
    private static final int OVERHEAD_BYTES = 150;

    private final DiskVault disk;
    private final LongSupplier memory;
    private final Map<String, byte[]> unwritten = new LinkedHashMap<>();
    private long bytes;

    /** {@code memory} gives the most bytes to leave unwritten. */
    WriteBackVault(Path folder, LongSupplier memory) {
        disk = new DiskVault(folder);
        this.memory = memory;
    }

    Path folder() {
        return disk.folder();
    }

    synchronized void put(Proto.Scored scored) {
        if (!scored.hasSketch()) {
            disk.put(scored);
            return;
        }
        String id = scored.getShift().getExample().getId();
        byte[] record = Wire.bytes(Wire.envelope().setScored(scored));
        forget(id);
        unwritten.put(id, record);
        bytes += record.length + OVERHEAD_BYTES;
        for (Iterator<byte[]> eldest = unwritten.values().iterator(); bytes > memory.getAsLong(); eldest.remove()) {
            byte[] written = eldest.next();
            disk.put(Wire.open(written).getScored());
            bytes -= written.length + OVERHEAD_BYTES;
        }
    }

    private synchronized void forget(String id) {
        byte[] record = unwritten.remove(id);
        bytes -= record == null ? 0 : record.length + OVERHEAD_BYTES;
    }

    private synchronized Optional<Scored> findUnwritten(String id) {
        return Optional.ofNullable(unwritten.get(id))
                .map(record -> Wire.decode(Wire.open(record).getScored()));
    }

    /** Empty if a restart or a move has lost it. */
    Optional<Scored> find(String id) {
        return findUnwritten(id).or(() -> disk.find(id));
    }

    @Override
    public Scored get(String id) {
        return findUnwritten(id).orElseGet(() -> disk.get(id));
    }

    /** Only for a candidate that is no sketch. */
    @Override
    public ByteBuffer shift(String id) {
        return disk.shift(id);
    }

    @Override
    public Sketch sketch(String id) {
        return requireNonNull(get(id).sketch(), id);
    }

    /** An earlier process may have left a file, even of one that is unwritten now. */
    @Override
    public void remove(String id) {
        forget(id);
        disk.remove(id);
    }

    /** Deletes the folder too. */
    void erase() {
        disk.erase();
    }
}
