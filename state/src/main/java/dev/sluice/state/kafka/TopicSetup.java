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
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.InvalidConfigurationException;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.slf4j.LoggerFactory;

/** Makes topics within a cluster's policy, and checks those that are there. Only a missing topic needs the Create right. */
record TopicSetup(Admin admin, short replication, int leastRecordBytes) {
    /** What MSK Serverless and Confluent Cloud's shared clusters allow. */
    static final int LEAST_RECORD_BYTES = 8 << 20;

    private static final String RECORD_BYTES = "max.message.bytes";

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
            int count = requireNonNull(found.get(topic.name())).partitions().size();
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

    /** Asks for less and less, until the cluster agrees. */
    private int create(List<TopicSpec> topics) {
        List<TopicSpec> missing = new ArrayList<>(topics);
        List<String> refusals = new ArrayList<>();
        for (int recordBytes : List.of(Kafka.MAX_RECORD_BYTES, leastRecordBytes)) {
            for (boolean segments : List.of(true, false)) {
                var answers = admin.createTopics(missing.stream()
                                .map(topic -> request(topic, recordBytes, segments))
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
                        .map(topic -> "  " + topic.asOptions(leastRecordBytes))
                        .collect(Collectors.joining("\n")));
    }

    private NewTopic request(TopicSpec topic, int recordBytes, boolean segments) {
        Map<String, String> config = new HashMap<>(topic.required());
        config.put(RECORD_BYTES, String.valueOf(recordBytes));
        if (segments) {
            config.put("segment.bytes", String.valueOf(topic.segmentBytes()));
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
