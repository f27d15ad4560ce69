package dev.sluice.state.kafka;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.InputException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.TopicExistsException;
import org.slf4j.LoggerFactory;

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

    /** The latest counts, standings and notes; see {@link Board}. */
    public static final String STATUS = "sluice.status";

    /** Who waits in each reserve, keyed by the target's key, a slash and the id. */
    public static final String RESERVE = "sluice.reserve";

    /** The candidates that were kept out of one target, keyed likewise. */
    public static final String WITHHELD = "sluice.withheld";

    /** The ids of the rows that were taken back, as JSON; see {@link Withdrawals}. */
    public static final String WITHDRAWN = "sluice.withdrawn";

    /** On a raw record: where the row was read. */
    public static final String PLACE_HEADER = "sluice-place";

    /** On a raw record that is no row: a barrier, or the gateway's rejection of a row. On a withdrawal: its details. */
    public static final String CONTROL_HEADER = "sluice-control";

    // Nothing expires by age. Trimming frees whole segments only, so they are small.
    private static final Map<String, String> KEPT = Map.of(
            "cleanup.policy", "delete", "retention.ms", "-1", "retention.bytes", "-1", "segment.bytes", "134217728");
    private static final Map<String, String> COMPACTED =
            Map.of("cleanup.policy", "compact", "segment.bytes", "33554432");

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

    /** With no namespace. */
    public void createMissing(Admin admin) {
        createMissing(admin, UnaryOperator.identity());
    }

    /** {@code names} gives the cluster's name for each topic, as {@link Kafka#name} does. */
    public void createMissing(Admin admin, UnaryOperator<String> names) {
        List<NewTopic> topics = new ArrayList<>();
        Stream.of(RAW, CANDIDATES, SHIFTS, SCORED)
                .forEach(name -> topics.add(topic(names.apply(name), partitions, KEPT)));
        Stream.of(PARSED, REJECTED, WITHDRAWN).forEach(name -> topics.add(topic(names.apply(name), 1, KEPT)));
        Stream.of(TARGETS, REFERENCE, STATUS, RESERVE, WITHHELD)
                .forEach(name -> topics.add(topic(names.apply(name), 1, COMPACTED)));
        Set<String> existing = Kafka.join(admin.listTopics().names());
        check(
                admin,
                topics.stream().filter(topic -> existing.contains(topic.name())).toList());
        create(admin, topics);
    }

    /** A topic that was there already must not lose rows, or split them another way. */
    private static void check(Admin admin, List<NewTopic> topics) {
        var found = Kafka.join(
                admin.describeTopics(topics.stream().map(NewTopic::name).toList())
                        .allTopicNames());
        Function<NewTopic, ConfigResource> resource =
                topic -> new ConfigResource(ConfigResource.Type.TOPIC, topic.name());
        var configs = Kafka.join(
                admin.describeConfigs(topics.stream().map(resource).toList()).all());
        List<String> problems = new ArrayList<>();
        for (NewTopic topic : topics) {
            int count = requireNonNull(found.get(topic.name())).partitions().size();
            if (count != topic.numPartitions()) {
                problems.add(topic.name() + " has " + count + " partitions, not " + topic.numPartitions());
            }
            for (String key : List.of("cleanup.policy", "retention.ms", "retention.bytes")) {
                String wanted = topic.configs().get(key);
                String actual = requireNonNull(configs.get(resource.apply(topic)))
                        .get(key)
                        .value();
                if (wanted != null && !wanted.equals(actual)) {
                    problems.add(topic.name() + " has " + key + "=" + actual + ", not " + wanted);
                }
            }
        }
        if (!problems.isEmpty()) {
            throw new InputException(String.join("; ", problems)
                    + ". Pass the --partitions that the topics were made with, or alter them.");
        }
    }

    /** With no namespace. */
    public void createAdmitted(Admin admin, String target) {
        createAdmitted(admin, UnaryOperator.identity(), target);
    }

    public void createAdmitted(Admin admin, UnaryOperator<String> names, String target) {
        create(admin, List.of(topic(names.apply(admitted(target)), 1, KEPT)));
    }

    private NewTopic topic(String name, int count, Map<String, String> retention) {
        Map<String, String> config = new HashMap<>(retention);
        config.put("max.message.bytes", String.valueOf(Kafka.MAX_RECORD_BYTES));
        return new NewTopic(name, count, replication).configs(config);
    }

    private static void create(Admin admin, List<NewTopic> topics) {
        admin.createTopics(topics).values().forEach((name, made) -> {
            try {
                Kafka.join(made);
            } catch (TopicExistsException e) {
                LoggerFactory.getLogger(Topics.class).debug("{} exists already", name);
            }
        });
    }
}
