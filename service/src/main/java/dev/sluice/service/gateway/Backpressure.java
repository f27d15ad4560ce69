package dev.sluice.service.gateway;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Suppliers;
import dev.sluice.ingest.stream.IngestTopology;
import dev.sluice.service.http.HttpProblem;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.LogDirDescription;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.ClusterAuthorizationException;

/** Back-pressure on intake: refuses rows while the consumer lag or the use of disk is too high. */
final class Backpressure {
    /** Rows that are already in still need room for their shifts. */
    private static final long LEAST_FREE_BYTES = 1L << 30;

    private record Disk(long used, long free) {}

    private final Admin admin;
    private final Board board;
    private final IntakeLimits limits;
    private final Supplier<Disk> disk;

    Backpressure(Admin admin, Board board, IntakeLimits limits) {
        this.admin = admin;
        this.board = board;
        this.limits = limits;
        disk = Suppliers.memoizeWithExpiration(this::measureDisk, Duration.ofSeconds(2));
    }

    /** Refuses a request for intake if the service is too far behind, or too full. */
    void checkRoom() {
        long backlog = unread() + StatusReader.waiting(board.read());
        if (backlog >= limits.backlog()) {
            throw new HttpProblem(
                    429,
                    String.format(
                            Locale.ROOT,
                            "%,d rows wait to be scored, and the limit is %,d. Try again shortly.",
                            backlog,
                            limits.backlog()));
        }
        Disk now = disk.get();
        if (limits.diskQuota() > 0 && now.used() >= limits.diskQuota()) {
            throw new HttpProblem(
                    507,
                    String.format(
                            Locale.ROOT,
                            "the topics take %,d bytes, and the quota is %,d. Raise --disk-quota.",
                            now.used(),
                            limits.diskQuota()));
        }
        if (now.free() < LEAST_FREE_BYTES) {
            throw new HttpProblem(507, "a broker has less than 1 GiB of free disk. Make room, and send again.");
        }
    }

    /** The raw records that ingest has yet to read. */
    long unread() {
        Map<TopicPartition, Long> committed = Retention.committed(admin, IngestTopology.APPLICATION_ID);
        int partitions = requireNonNull(
                        Kafka.join(admin.describeTopics(List.of(Topics.RAW)).allTopicNames())
                                .get(Topics.RAW))
                .partitions()
                .size();
        Map<TopicPartition, OffsetSpec> ends = IntStream.range(0, partitions)
                .boxed()
                .collect(Collectors.toMap(
                        partition -> new TopicPartition(Topics.RAW, partition), partition -> OffsetSpec.latest()));
        return Kafka.join(admin.listOffsets(ends).all()).entrySet().stream()
                .mapToLong(end -> end.getValue().offset() - committed.getOrDefault(end.getKey(), 0L))
                .sum();
    }

    /** The bytes of Sluice's topics on the broker that holds most. */
    long storedBytes() {
        return disk.get().used();
    }

    private Disk measureDisk() {
        long used = 0;
        long free = Long.MAX_VALUE;
        try {
            List<Integer> brokers = Kafka.join(admin.describeCluster().nodes()).stream()
                    .map(Node::id)
                    .toList();
            for (Map<String, LogDirDescription> folders :
                    Kafka.join(admin.describeLogDirs(brokers).allDescriptions()).values()) {
                used = Math.max(
                        used,
                        folders.values().stream()
                                .flatMap(folder -> folder.replicaInfos().entrySet().stream())
                                .filter(replica -> replica.getKey().topic().startsWith("sluice"))
                                .mapToLong(replica -> replica.getValue().size())
                                .sum());
                for (LogDirDescription folder : folders.values()) {
                    free = Math.min(free, folder.usableBytes().orElse(Long.MAX_VALUE));
                }
            }
        } catch (ClusterAuthorizationException e) {
            // On a shared cluster the disks are somebody else's care, unless a quota was asked for.
            if (limits.diskQuota() > 0) {
                throw e;
            }
        }
        return new Disk(used, free);
    }
}
