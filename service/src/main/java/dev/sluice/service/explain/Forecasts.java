package dev.sluice.service.explain;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.proto.Proto;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Each target's latest forecast, for the routes that must not wait long for the index. */
public final class Forecasts {
    /** @param rank the last admission that it took in */
    record Made(long rank, long withdrawn, @Nullable JsonNode json) {}

    private final BiFunction<Target, Long, CompletableFuture<Made>> make;
    private final Map<String, Made> latest = new ConcurrentHashMap<>();
    private final Map<String, CompletableFuture<?>> running = new ConcurrentHashMap<>();

    /** {@code make} is given how many of the target's admissions are withdrawn. */
    Forecasts(BiFunction<Target, Long, CompletableFuture<Made>> make) {
        this.make = make;
    }

    public Optional<JsonNode> last(Target target) {
        return Optional.ofNullable(latest.get(target.key())).map(Made::json);
    }

    /** Has those that are out of date made again, and waits this long for the targets that a flush has completed. */
    public void refresh(ControlView.Snapshot view, Collection<Target> targets, Duration patience)
            throws InterruptedException {
        Set<String> keys = view.targets().values().stream().map(Target::key).collect(Collectors.toSet());
        latest.keySet().retainAll(keys);
        running.keySet().retainAll(keys);
        Instant deadline = Instant.now().plus(patience);
        for (Target target : targets) {
            Proto.TargetState targetState = view.targetState(target);
            // Twice, since the one under way may have started before the last admission.
            for (int turn = 0; turn < 2 && !view.isFlushing(target) && isStale(target, targetState); turn++) {
                Future<?> making = start(target, targetState);
                if (!targetState.getComplete() || !endsBy(making, deadline)) {
                    break;
                }
            }
        }
    }

    private boolean isStale(Target target, Proto.TargetState targetState) {
        Made made = latest.getOrDefault(target.key(), new Made(0, 0, null));
        return made.rank() < targetState.getAdmitted() || made.withdrawn() < targetState.getWithdrawn();
    }

    private Future<?> start(Target target, Proto.TargetState targetState) {
        return running.compute(
                target.key(),
                (key, earlier) -> earlier != null && !earlier.isDone()
                        ? earlier
                        : make.apply(target, targetState.getWithdrawn()).thenAccept(made -> latest.put(key, made)));
    }

    private static boolean endsBy(Future<?> making, Instant deadline) throws InterruptedException {
        try {
            making.get(Duration.between(Instant.now(), deadline).toMillis(), TimeUnit.MILLISECONDS);
            return true;
        } catch (ExecutionException e) {
            LoggerFactory.getLogger(Forecasts.class)
                    .warn("Could not make a forecast: {}", String.valueOf(e.getCause()));
            return false;
        } catch (TimeoutException e) {
            return false;
        }
    }
}
