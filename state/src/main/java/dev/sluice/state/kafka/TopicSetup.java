package dev.sluice.state.kafka;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.InputException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.ApiException;
import org.apache.kafka.common.errors.InvalidConfigurationException;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.slf4j.LoggerFactory;

/** Makes topics within a cluster's policy, and checks those that are there. Only a missing topic needs the Create right. */
record TopicSetup(Admin admin, short replication, int leastRecordBytes) {
    /** What MSK Serverless and Confluent Cloud's shared clusters allow. */
    static final int LEAST_RECORD_BYTES = 8 << 20;

    private static final String RECORD_BYTES = "max.message.bytes";
    private static final String SEGMENT_BYTES = "segment.bytes";
    private static final String IN_SYNC = "min.insync.replicas";

    /** A managed cluster may keep either setting to itself. */
    private static final List<Set<String>> WISHES =
            List.of(Set.of(IN_SYNC, SEGMENT_BYTES), Set.of(IN_SYNC), Set.of(SEGMENT_BYTES), Set.of());

    /** Returns the size of the largest record that all take. */
    int prepare(List<TopicSpec> topics) {
        Set<String> existing = Kafka.join(admin.listTopics().names());
        Map<Boolean, List<TopicSpec>> there =
                topics.stream().collect(Collectors.partitioningBy(topic -> existing.contains(topic.name())));
        return Math.min(check(there.getOrDefault(true, List.of())), create(there.getOrDefault(false, List.of())));
    }

    /** A topic that was there already must not lose rows, or split them another way. */
    private int check(List<TopicSpec> topics) {
        var found = Kafka.join(
                admin.describeTopics(topics.stream().map(TopicSpec::name).toList())
                        .allTopicNames());
        Function<TopicSpec, ConfigResource> resource =
                topic -> new ConfigResource(ConfigResource.Type.TOPIC, topic.name());
        var configs = Kafka.join(
                admin.describeConfigs(topics.stream().map(resource).toList()).all());
        List<String> problems = new ArrayList<>();
        int limit = Kafka.MAX_RECORD_BYTES;
        for (TopicSpec topic : topics) {
            var partitions = requireNonNull(found.get(topic.name())).partitions();
            int count = partitions.size();
            if (count != topic.partitions()) {
                problems.add(topic.name() + " has " + count + " partitions, not " + topic.partitions());
            }
            Config config = requireNonNull(configs.get(resource.apply(topic)));
            new TreeMap<>(topic.required()).forEach((key, wanted) -> {
                if (!wanted.equals(config.get(key).value())) {
                    problems.add(
                            topic.name() + " has " + key + "=" + config.get(key).value() + ", not " + wanted);
                }
            });
            keepInSync(
                    topic.name(),
                    config.get(IN_SYNC),
                    partitions.get(0).replicas().size());
            int takes = Integer.parseInt(config.get(RECORD_BYTES).value());
            if (takes < leastRecordBytes) {
                LoggerFactory.getLogger(TopicSetup.class)
                        .warn(
                                "{} has {}={}, so a large row can stop the service. Raise it to {}.",
                                topic.name(),
                                RECORD_BYTES,
                                takes,
                                leastRecordBytes);
            } else {
                limit = Math.min(limit, takes);
            }
        }
        if (!problems.isEmpty()) {
            throw new InputException(String.join("; ", problems)
                    + ". Pass the --partitions that the topics were made with, or alter them.");
        }
        return limit;
    }

    /** Releases up to 0.2.0 left this to the cluster's default, so a topic that falls short must still open. */
    private void keepInSync(String topic, ConfigEntry inSync, int copies) {
        int least = TopicSpec.leastInSync(copies);
        if (Integer.parseInt(inSync.value()) >= least) {
            return;
        }
        boolean wasChosen = inSync.source() == ConfigEntry.ConfigSource.DYNAMIC_TOPIC_CONFIG;
        if (wasChosen || !raiseInSync(topic, least)) {
            LoggerFactory.getLogger(TopicSetup.class)
                    .warn(
                            "{} has {}={}, so an acknowledged row can be lost with one broker. Have an administrator run"
                                    + " 'kafka-configs --alter --topic {} --add-config {}={}'.",
                            topic,
                            IN_SYNC,
                            inSync.value(),
                            topic,
                            IN_SYNC,
                            least);
        }
    }

    /** Returns false if the cluster refuses. */
    private boolean raiseInSync(String topic, int least) {
        var change = new AlterConfigOp(new ConfigEntry(IN_SYNC, String.valueOf(least)), AlterConfigOp.OpType.SET);
        try {
            Kafka.join(admin.incrementalAlterConfigs(
                            Map.of(new ConfigResource(ConfigResource.Type.TOPIC, topic), List.of(change)))
                    .all());
            return true;
        } catch (ApiException e) {
            return false;
        }
    }

    /** Asks for less and less, until the cluster agrees. */
    private int create(List<TopicSpec> topics) {
        List<TopicSpec> missing = new ArrayList<>(topics);
        List<String> refusals = new ArrayList<>();
        for (int recordBytes : List.of(Kafka.MAX_RECORD_BYTES, leastRecordBytes)) {
            for (Set<String> wishes : WISHES) {
                var answers = admin.createTopics(missing.stream()
                                .map(topic -> request(topic, recordBytes, wishes))
                                .toList())
                        .values();
                missing.removeIf(topic -> isMade(requireNonNull(answers.get(topic.name())), refusals));
                if (missing.isEmpty()) {
                    return recordBytes;
                }
            }
        }
        throw new InputException("Kafka will not let Sluice make its topics (" + refusals.get(refusals.size() - 1)
                + "). Have an administrator run 'kafka-topics --create' with each of these:\n"
                + missing.stream()
                        .map(topic -> "  " + topic.asOptions(leastRecordBytes, replication))
                        .collect(Collectors.joining("\n")));
    }

    private NewTopic request(TopicSpec topic, int recordBytes, Set<String> wishes) {
        Map<String, String> config = new HashMap<>(topic.required());
        config.put(RECORD_BYTES, String.valueOf(recordBytes));
        if (wishes.contains(SEGMENT_BYTES)) {
            config.put(SEGMENT_BYTES, String.valueOf(topic.segmentBytes()));
        }
        if (wishes.contains(IN_SYNC)) {
            config.put(IN_SYNC, String.valueOf(TopicSpec.leastInSync(replication)));
        }
        return new NewTopic(topic.name(), topic.partitions(), replication).configs(config);
    }

    private static boolean isMade(Future<Void> answer, List<String> refusals) {
        try {
            Kafka.join(answer);
            return true;
        } catch (TopicExistsException e) {
            return true; // Another role has just made it.
        } catch (PolicyViolationException | InvalidConfigurationException e) {
            // A refusal for want of rights is one of these too.
            refusals.add(String.valueOf(e.getMessage()));
            return false;
        }
    }
}
