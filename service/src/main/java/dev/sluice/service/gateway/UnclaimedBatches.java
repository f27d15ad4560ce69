package dev.sluice.service.gateway;

import dev.sluice.state.Target;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.GivenStore;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Tells which batches of given rows still wait for their target. An upload that no target has claimed in a day was given up. */
final class UnclaimedBatches {
    private static final Duration KEPT = Duration.ofDays(1);

    private final InstantSource clock;
    private final Map<String, Instant> firstSeen = new HashMap<>();

    UnclaimedBatches(InstantSource clock) {
        this.clock = clock;
    }

    /** Those of the blobs that must be kept, although no target lists them. */
    Set<String> waiting(Set<String> blobs, ControlView.Snapshot view) {
        firstSeen.keySet().retainAll(blobs);
        Instant now = clock.instant();
        return blobs.stream()
                .filter(blob -> isForTheNextTarget(blob, view))
                .filter(blob -> firstSeen
                        .computeIfAbsent(blob, unused -> now)
                        .plus(KEPT)
                        .isAfter(now))
                .collect(Collectors.toSet());
    }

    private static boolean isForTheNextTarget(String blob, ControlView.Snapshot view) {
        String name = GivenStore.targetOf(blob);
        return !view.targets().containsKey(name)
                && blob.startsWith(GivenStore.prefix(Target.key(name, Targets.nextGeneration(view, name))));
    }
}
