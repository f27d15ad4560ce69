package dev.sluice.state.kafka;

import java.util.Map;
import java.util.TreeMap;

/** What Sluice needs of a topic. One that is not compacted keeps every record until Sluice trims it. */
record TopicSpec(String name, int partitions, boolean compacted) {
    /** The settings without which rows could be lost. */
    Map<String, String> required() {
        return compacted
                ? Map.of("cleanup.policy", "compact")
                : Map.of("cleanup.policy", "delete", "retention.ms", "-1", "retention.bytes", "-1");
    }

    /** Trimming and compaction free whole segments only, so they are small. Confluent Cloud refuses under 50 MiB. */
    int segmentBytes() {
        return compacted ? 64 << 20 : 128 << 20;
    }

    /** How many of a topic's copies must have a record before it is acknowledged. Two outlast the loss of a broker. */
    static int leastInSync(int copies) {
        return Math.min(2, copies);
    }

    /** This topic as options of kafka-topics. */
    String asOptions(int recordBytes, int copies) {
        StringBuilder options = new StringBuilder("--topic " + name + " --partitions " + partitions);
        new TreeMap<>(required())
                .forEach((key, value) ->
                        options.append(" --config ").append(key).append('=').append(value));
        options.append(" --config max.message.bytes=").append(recordBytes);
        return copies == 1
                ? options.toString()
                : options + " --replication-factor " + copies + " --config min.insync.replicas=" + leastInSync(copies);
    }
}
