package dev.sluice.scorer.flink;

import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** The last failure of each job, which delays its restart and is reported for a while. */
final class JobFailures {
    private static final Duration RETRY = Duration.ofSeconds(3);

    /** How long a job must go without failing before its failure is no longer reported. */
    private static final Duration RECOVERY = Duration.ofSeconds(20);

    private record Failure(Instant time, String cause) {}

    private final InstantSource clock;
    private final Map<String, Failure> byJob = new TreeMap<>();

    JobFailures(InstantSource clock) {
        this.clock = clock;
    }

    void add(String job, String cause) {
        byJob.put(job, new Failure(clock.instant(), cause));
    }

    boolean mayStart(String job) {
        Failure failure = byJob.get(job);
        return failure == null || isOlder(failure, RETRY);
    }

    /** Why one of these jobs has lately failed. The failures of all others are forgotten. */
    Optional<String> recent(Set<String> jobs) {
        byJob.entrySet().removeIf(entry -> !jobs.contains(entry.getKey()) || isOlder(entry.getValue(), RECOVERY));
        return byJob.values().stream().map(Failure::cause).findFirst();
    }

    private boolean isOlder(Failure failure, Duration age) {
        return failure.time().plus(age).isBefore(clock.instant());
    }
}
