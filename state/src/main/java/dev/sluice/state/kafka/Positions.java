package dev.sluice.state.kafka;

import dev.sluice.state.Target;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * How far each target has got in the shifts topic. A job publishes a position only once all that the target makes of
 * the earlier records is in the scored topic. So any job may go on from the highest that it knows, and a stale one only
 * repeats records.
 */
public final class Positions {
    /** The keys of the two jobs' positions in the status topic. */
    public static final String SHARED = "positions/shared";

    public static final String CATCH_UP = "positions/catch-up";

    /** The shared job makes up a gap of this many records itself, while its other targets wait. */
    private static final int MOST_BEHIND = 256;

    private final Map<String, long[]> targets = new HashMap<>();
    private long[] head = {};

    /** Where the present reference's shifts start. No position is before that. */
    private List<Long> first = List.of();

    public static Positions of(ControlView.Snapshot view) {
        Positions positions = new Positions();
        positions.merge(view);
        positions.moveHead(view.get(SHARED).getPositions().getHead().getNextList());
        return positions;
    }

    /** Whether more rows are of use to it. A full one wakes for a flush or a new version, which need it to see every row. */
    public static boolean takesRows(ControlView.Snapshot view, Target target) {
        return target.settings().repeat()
                || view.targetState(target).getAdmittedInRound()
                        < target.settings().budget()
                || view.isFlushing(target)
                || view.phase(target) != Proto.Phase.STEADY;
    }

    /** Takes in the targets' published positions, and forgets those of removed targets and earlier versions. */
    public void merge(ControlView.Snapshot view) {
        first = view.reference().getFirstShiftsList();
        for (String job : List.of(SHARED, CATCH_UP)) {
            view.get(job).getPositions().getTargetsMap().forEach((key, offsets) -> {
                for (int partition = 0; partition < offsets.getNextCount(); partition++) {
                    advance(key, partition, offsets.getNext(partition));
                }
            });
        }
        targets.keySet()
                .retainAll(
                        view.targets().values().stream().map(Target::versionKey).collect(Collectors.toSet()));
    }

    /** Where the shared job reads, by partition. Empty until it has first started. */
    public List<Long> head() {
        return Arrays.stream(head).boxed().toList();
    }

    public void moveHead(List<Long> next) {
        head = IntStream.range(0, next.size())
                .mapToLong(partition -> Math.max(next.get(partition), first(partition)))
                .toArray();
    }

    private long first(int partition) {
        return partition < first.size() ? first.get(partition) : 0;
    }

    public long next(String versionKey, int partition) {
        long[] next = targets.get(versionKey);
        return Math.max(first(partition), next == null || partition >= next.length ? 0 : next[partition]);
    }

    /** Moves a target's position forward, and never back. */
    public void advance(String versionKey, int partition, long next) {
        long[] known = targets.getOrDefault(versionKey, new long[0]);
        long[] offsets = Arrays.copyOf(known, Math.max(known.length, partition + 1));
        offsets[partition] = Math.max(offsets[partition], next);
        targets.put(versionKey, offsets);
    }

    /** Whether a target is too far behind the head to join the shared job. */
    public boolean isLate(Target target) {
        return IntStream.range(0, head.length)
                        .mapToLong(partition -> Math.max(0, head[partition] - next(target.versionKey(), partition)))
                        .sum()
                > MOST_BEHIND;
    }

    public ProducerRecord<String, byte[]> record(Kafka kafka, String job) {
        Proto.Positions.Builder positions = Proto.Positions.newBuilder().setHead(encode(head));
        targets.forEach((key, next) -> positions.putTargets(key, encode(next)));
        return new ProducerRecord<>(
                kafka.name(Topics.STATUS), job, Wire.bytes(Wire.envelope().setPositions(positions)));
    }

    private static Proto.Offsets encode(long[] next) {
        return Proto.Offsets.newBuilder()
                .addAllNext(Arrays.stream(next).boxed().toList())
                .build();
    }
}
