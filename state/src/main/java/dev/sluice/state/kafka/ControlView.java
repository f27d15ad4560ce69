package dev.sluice.state.kafka;

import dev.sluice.state.Target;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** A materialised view of the compacted targets and status topics: the targets, and the latest status of each stage. Any process can keep one, and all see the same. */
public final class ControlView implements AutoCloseable {
    public static final String INGEST = "ingest";
    public static final String SCORER = "scorer";

    /** The name of the note that says why one of the scorer's jobs last failed. */
    public static final String JOBS = "jobs";

    /** The name of the note that has failed while the disk, or its quota, is full. */
    public static final String DISK = "disk";

    /** Is in the targets topic from the start of a restore until its end. */
    public static final String RESTORING = "restore/unfinished";

    /** Is in the targets topic once all the topics are in the format of its record. */
    public static final String FORMAT = "format/current";

    /** Is in the targets topic once the service has made a reference in this release. */
    public static final String REFERENCE = "reference/current";

    /** The name of the note that tells how a rescore is getting on. Its text is empty when there is none. */
    public static final String RESCORE = "rescore";

    /** That note's task while the kept rows are scored again. */
    public static final String RESCORING = "Rescoring";

    private final Cursor targetsCursor;
    private final Cursor statusCursor;
    private final Map<String, Target> targets = new TreeMap<>();
    private final Map<String, Envelope> status = new HashMap<>();

    public ControlView(Kafka kafka) {
        targetsCursor = new Cursor(kafka, Topics.TARGETS, 0);
        statusCursor = new Cursor(kafka, Topics.STATUS, 0);
    }

    public static String countsKey(String stage, int partition) {
        return "counts/" + stage + "/" + partition;
    }

    public static String targetStateKey(String target) {
        return "standing/" + target;
    }

    /** Holds the last barrier that was sent for a target. */
    public static String flushKey(String target) {
        return "flush/" + target;
    }

    /** Holds the generation of the last target that was removed under a name. */
    public static String removalKey(String target) {
        return "removal/" + target;
    }

    /** Holds a digest of the examples that a targets file last declared under a name. */
    public static String declarationKey(String target) {
        return "declared/" + target;
    }

    /** Holds a note on the making of what {@link BlobStore} keeps under this name. */
    public static String noteKey(String name) {
        return "note/" + name;
    }

    /** All that was committed before this call. */
    public synchronized Snapshot read() {
        // Flushes and removals are noted beside the targets. In the status topic, a stage's open transaction would
        // hide them from the next read.
        targetsCursor.readToEnd(
                record -> keep(record, !String.valueOf(record.key()).contains("/")));
        statusCursor.readToEnd(record -> keep(record, false));
        Snapshot now = new Snapshot(new TreeMap<>(targets), Map.copyOf(status));
        // A rescore moves every target with one record, so each takes its reference from that.
        now.targets().replaceAll((name, target) -> target.under(now.reference().getNumber()));
        return now;
    }

    private void keep(ConsumerRecord<String, byte[]> record, boolean isTarget) {
        if (record.key() != null && record.value() == null) {
            (isTarget ? targets : status).remove(record.key());
        } else if (record.key() != null) {
            Envelope envelope = Wire.openOrSkip(record.value(), record.topic());
            if (isTarget && envelope.hasTarget()) {
                targets.put(record.key(), Wire.decode(envelope.getTarget()));
            } else if (!isTarget && envelope.getVersion() > 0) {
                status.put(record.key(), envelope);
            }
        }
    }

    @Override
    public synchronized void close() {
        targetsCursor.close();
        statusCursor.close();
    }

    /** The control view at one moment. What nobody has reported yet reads as zero or empty. */
    public record Snapshot(Map<String, Target> targets, Map<String, Envelope> status) {
        public Proto.CurrentReference reference() {
            return get(REFERENCE).getCurrentReference();
        }

        /** About how many of the rows that an earlier reference scored have yet to be scored again. */
        public long rowsToRescore() {
            Proto.Note note = note(RESCORE);
            long done = note.getTask().equals(RESCORING) ? note.getDone() : 0;
            return reference().getRescoreDue()
                    ? counts(INGEST).getPassed()
                    : Math.max(0, reference().getRescoreRows() - done);
        }

        /** Whether the present reference has kept rows yet to score. */
        public boolean isRescoring() {
            return reference().getRescoreDue() || reference().getRescoreEndsCount() > 0;
        }

        /** The candidates that the model has scored or rejected, or that screening has deferred. */
        public long scorerOutcomes() {
            Proto.Counts scorer = counts(SCORER);
            return scorer.getPassed()
                    + scorer.getDeferred()
                    + scorer.getRejectedMap().values().stream()
                            .mapToLong(Long::longValue)
                            .sum();
        }

        /** Whether the selector has taken up the target's present version. */
        public boolean hasReachedSelector(Target target) {
            return TargetVersion.of(targetState(target)).equals(target.version());
        }

        /** A target that the selector has yet to take to its present version counts as rebuilding. */
        public Proto.Phase phase(Target target) {
            return hasReachedSelector(target) ? targetState(target).getPhase() : Proto.Phase.REBUILDING;
        }

        public Proto.TargetState targetState(Target target) {
            Proto.TargetState targetState = get(targetStateKey(target.name())).getTargetState();
            return targetState.getGeneration() == target.generation()
                    ? targetState
                    : Proto.TargetState.getDefaultInstance();
        }

        /** By name: the targets that the selector holds, which may include one that was just removed. */
        public Map<String, Proto.TargetState> targetStates() {
            return status.entrySet().stream()
                    .filter(entry -> entry.getValue().hasTargetState())
                    .collect(Collectors.toMap(
                            entry -> entry.getKey().substring(targetStateKey("").length()),
                            entry -> entry.getValue().getTargetState()));
        }

        public Barrier lastFlush(Target target) {
            Barrier barrier = get(flushKey(target.name())).getBarrier();
            return barrier.getGeneration() == target.generation() ? barrier : Barrier.getDefaultInstance();
        }

        public boolean isFlushing(Target target) {
            return lastFlush(target).getId() > targetState(target).getFlushed();
        }

        public Proto.Note note(String name) {
            return get(noteKey(name)).getNote();
        }

        /** Whether ingest has yet to pass on some rows of a backup. */
        public boolean isRestoring() {
            return counts(INGEST).getPassed() < reference().getRestoredRows();
        }

        /** A stage's counts, summed over its partitions. The scorer's start again with each reference. */
        public Proto.Counts counts(String stage) {
            Proto.Counts.Builder sum = Proto.Counts.newBuilder();
            status.forEach((key, value) -> {
                if (key.startsWith("counts/" + stage + "/")
                        && (stage.equals(INGEST)
                                || value.getReferenceNumber() == reference().getNumber())) {
                    Proto.Counts part = value.getCounts();
                    sum.setPassed(sum.getPassed() + part.getPassed())
                            .setTokens(sum.getTokens() + part.getTokens())
                            .setDeferred(sum.getDeferred() + part.getDeferred())
                            .setRenamed(sum.getRenamed() + part.getRenamed())
                            .setTruncated(sum.getTruncated() + part.getTruncated());
                    part.getRejectedMap()
                            .forEach((reason, n) -> sum.putRejected(reason, sum.getRejectedOrDefault(reason, 0) + n));
                }
            });
            return sum.build();
        }

        public Envelope get(String key) {
            return status.getOrDefault(key, Envelope.getDefaultInstance());
        }
    }
}
