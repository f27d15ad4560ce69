package dev.sluice.service.gateway;

import com.google.common.base.Suppliers;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import io.javalin.http.InsufficientStorageResponse;
import io.javalin.http.TooManyRequestsResponse;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.LogDirDescription;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.errors.ClusterAuthorizationException;
import org.apache.kafka.common.errors.UnsupportedVersionException;

/** Back-pressure on intake: refuses rows while the consumer lag or the use of disk is too high. */
final class Backpressure {
    /** Rows that are already in still need room for their shifts. */
    private static final long LEAST_FREE_BYTES = 1L << 30;

    private record Disk(long used, long free) {}

    private final Kafka kafka;
    private final Admin admin;
    private final IngestLag lag;
    private final ControlView view;
    private final IntakeLimits limits;
    private final Supplier<Disk> disk;

    Backpressure(Kafka kafka, Admin admin, ControlView view, IngestLag lag, IntakeLimits limits) {
        this.kafka = kafka;
        this.lag = lag;
        this.admin = admin;
        this.view = view;
        this.limits = limits;
        disk = Suppliers.memoizeWithExpiration(this::measureDisk, Duration.ofSeconds(2));
    }

    /** Refuses a request for intake if the service is too far behind, or too full. A rescore's rows are no backlog. */
    void checkRoom() {
        ControlView.Snapshot snapshot = view.read();
        long backlog = lag.rows(snapshot) + Math.max(0, StatusReader.waiting(snapshot) - snapshot.rowsToRescore());
        // Nothing is scored until the calibrator has the candidates that it waits for.
        if (backlog
                >= Math.max(limits.backlog(), snapshot.note(BlobStore.REFERENCE).getWanted())) {
            throw new TooManyRequestsResponse(String.format(
                    Locale.ROOT,
                    "%,d rows wait to be scored, and the limit is %,d. Try again shortly.",
                    backlog,
                    limits.backlog()));
        }
        checkDisk();
    }

    void checkDisk() {
        diskProblem().ifPresent(problem -> {
            throw new InsufficientStorageResponse(problem);
        });
    }

    /** Why nothing more should be written, if that is so. */
    Optional<String> diskProblem() {
        Disk now = disk.get();
        if (limits.diskQuota() > 0 && now.used() >= limits.diskQuota()) {
            return Optional.of(String.format(
                    Locale.ROOT,
                    "the topics take %,d bytes, and the quota is %,d. Raise --disk-quota.",
                    now.used(),
                    limits.diskQuota()));
        }
        return now.free() < LEAST_FREE_BYTES
                ? Optional.of("a broker has less than 1 GiB of free disk. Make room, and try again.")
                : Optional.empty();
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
                                .filter(replica -> replica.getKey().topic().startsWith(kafka.name("sluice")))
                                .mapToLong(replica -> replica.getValue().size())
                                .sum());
                for (LogDirDescription folder : folders.values()) {
                    free = Math.min(free, folder.usableBytes().orElse(Long.MAX_VALUE));
                }
            }
        } catch (ClusterAuthorizationException | UnsupportedVersionException e) {
            // On a shared cluster the disks are somebody else's care, unless a quota was asked for.
            if (limits.diskQuota() > 0) {
                throw e;
            }
        }
        return new Disk(used, free);
    }
}
