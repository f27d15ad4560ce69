package dev.sluice.state.kafka;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;

/**
 * The topics, and how they are made.
 *
 * @param partitions of the raw, candidates, shifts and scored topics
 */
public record Topics(int partitions, short replication) implements Serializable {
    /** Rows as JSON, from anyone. */
    public static final String RAW = "sluice.raw";

    /** Parsed rows in one partition, so that one store sees every duplicate. */
    public static final String PARSED = "sluice.parsed";

    public static final String REJECTED = "sluice.rejected";
    public static final String CANDIDATES = "sluice.candidates";

    /** What became of each candidate in the model, in the candidate's own partition. */
    public static final String SHIFTS = "sluice.shifts";

    /** All that the selector reads, keyed by the target's name. */
    public static final String SCORED = "sluice.scored";

    public static final String TARGETS = "sluice.targets";
    public static final String REFERENCE = "sluice.reference";

    /** The latest counts, notes and states of targets; see {@link ControlView}. */
    public static final String STATUS = "sluice.status";

    /** Who waits in each reserve, keyed by the target's key, a slash and the id. */
    public static final String RESERVE = "sluice.reserve";

    /** The candidates that were kept out of one target, keyed likewise. */
    public static final String WITHHELD = "sluice.withheld";

    /** The ids of the rows that were taken back, as JSON; see {@link Withdrawals}. */
    public static final String WITHDRAWN = "sluice.withdrawn";

    /** The consumer group that reads the scored topic. */
    public static final String SELECTOR_GROUP = "sluice-selector";

    /** The log of the selector's store, partitioned as the scored topic is. */
    public static final String SELECTOR_CHANGELOG = "sluice-selector-targets-changelog";

    /** On a raw record: where the row was read. */
    public static final String PLACE_HEADER = "sluice-place";

    /** On a raw record that is no row: a barrier, or the gateway's rejection of a row. On a withdrawal: its details. */
    public static final String CONTROL_HEADER = "sluice-control";

    // Kafka Streams would make these itself, but with no regard for a cluster's policy.
    private static final String INGEST_CHANGELOG = "sluice-ingest-ingest-changelog";
    private static final String SCORER_CHANGELOG = "sluice-ingest-scorer-changelog";

    /** Every topic but those of admissions. */
    public static List<String> shared() {
        return List.of(
                RAW,
                PARSED,
                REJECTED,
                CANDIDATES,
                SHIFTS,
                SCORED,
                TARGETS,
                REFERENCE,
                STATUS,
                RESERVE,
                WITHHELD,
                WITHDRAWN);
    }

    public static String admitted(String target) {
        return "sluice.admitted." + target;
    }

    /**
     * Makes the topics that are missing, and checks the others. Returns the size of the largest record that all take.
     *
     * @param names gives the cluster's name for each topic, as {@link Kafka#name} does
     */
    public int prepare(Admin admin, UnaryOperator<String> names) {
        List<TopicSpec> topics = new ArrayList<>();
        Stream.of(RAW, CANDIDATES, SHIFTS, SCORED)
                .forEach(name -> topics.add(new TopicSpec(names.apply(name), partitions, false)));
        Stream.of(PARSED, REJECTED, WITHDRAWN).forEach(name -> topics.add(new TopicSpec(names.apply(name), 1, false)));
        Stream.of(TARGETS, REFERENCE, STATUS, RESERVE, WITHHELD, INGEST_CHANGELOG)
                .forEach(name -> topics.add(new TopicSpec(names.apply(name), 1, true)));
        Stream.of(SCORER_CHANGELOG, SELECTOR_CHANGELOG)
                .forEach(name -> topics.add(new TopicSpec(names.apply(name), partitions, true)));
        return new TopicSetup(admin, replication, TopicSetup.LEAST_RECORD_BYTES).prepare(topics);
    }

    /** Makes a target's topic of admissions, which takes records as large as the other topics do. */
    public void prepareAdmitted(Admin admin, Kafka kafka, String target) {
        new TopicSetup(admin, replication, kafka.recordLimit())
                .prepare(List.of(new TopicSpec(kafka.name(admitted(target)), 1, false)));
    }
}
