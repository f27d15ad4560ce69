package dev.sluice.selector.stream;

import com.google.common.collect.Streams;
import dev.sluice.state.ShareCap;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Offers one target again the rows that its reserve has evicted, in a pass over the kept shifts. Another thread reads and
 * scores a page at a time. The position is saved with the target's state, so a pass goes on after a restart or a move.
 */
final class ShiftReplay {
    private record Offer(Sketched candidate, Proto.Location shift) {}

    /** The candidates of one page, and the page after it, which is null at the end of the shifts. */
    private record Batch(List<Offer> offers, ShiftSource.@Nullable Page next) {}

    private final String versionKey;
    private final int reference;
    private final TaskResources task;
    private final @Nullable ShareCap cap;
    private final Predicate<String> isEvicted;
    private boolean hasEvicted;
    /** Every shift before this has been offered. Null unless a pass is under way. */
    private Proto.@Nullable Location position;

    private @Nullable CompletableFuture<Batch> pending;

    ShiftReplay(String versionKey, Proto.TargetState saved, TaskResources task, Predicate<String> isEvicted) {
        this.versionKey = versionKey;
        reference = saved.getReferenceNumber();
        this.task = task;
        this.isEvicted = isEvicted;
        cap = Wire.decode(saved.getSettings()).maxShare();
        hasEvicted = !saved.getEvictedNone();
        position = saved.hasReplay() ? saved.getReplay() : null;
    }

    void noteEviction() {
        hasEvicted = true;
    }

    /** Whether some row is neither in the reserve nor decided. */
    boolean hasRowsToOffer() {
        return hasEvicted || isRunning();
    }

    boolean isRunning() {
        return position != null;
    }

    /** Starts from the first shift, unless the reserve has evicted nothing since the last start. */
    void start() {
        if (hasEvicted) {
            stop();
            hasEvicted = false;
            position = Proto.Location.getDefaultInstance();
        }
    }

    /** Hands over the candidates that have been scored since the last call, and starts on the next page. */
    void step(BiConsumer<Sketched, Proto.Location> into) {
        if (position != null && pending == null) {
            Proto.Location from = position;
            pending = inBackground(() -> new Batch(List.of(), task.shifts().page(from)));
        }
        if (pending == null || !pending.isDone()) {
            return;
        }
        Batch batch = Kafka.join(pending);
        // A row may have been withdrawn while it was scored, and the scorer may have written its shift twice.
        for (Offer offer : batch.offers()) {
            if (isEvicted.test(offer.candidate().id())) {
                into.accept(offer.candidate(), offer.shift());
            }
        }
        ShiftSource.Page page = batch.next();
        position = page == null ? null : page.start();
        pending = page == null ? null : score(page);
    }

    /** Starts to score a page's evicted rows. They are picked out here, since only the selector's thread may use the store. */
    private CompletableFuture<Batch> score(ShiftSource.Page page) {
        List<ShiftSource.KeptShift> evicted = page.shifts().stream()
                .filter(kept -> kept.reference() == reference && isEvicted.test(kept.id()))
                .toList();
        Proto.Location next = page.next();
        return inBackground(() ->
                new Batch(score(evicted), next == null ? null : task.shifts().page(next)));
    }

    private List<Offer> score(List<ShiftSource.KeptShift> shifts) {
        Summary summary = task.shifts().summary(versionKey);
        List<Scored> whole = shifts.stream()
                .map(kept -> summary.score(Wire.decode(kept.shift())))
                .toList();
        return Streams.zip(
                        task.shifts().sketch(versionKey, whole, cap).stream(),
                        shifts.stream().map(ShiftSource.KeptShift::location),
                        Offer::new)
                .toList();
    }

    private CompletableFuture<Batch> inBackground(Supplier<Batch> work) {
        return CompletableFuture.supplyAsync(work, task.background());
    }

    /** Drops the work in progress, and keeps the position. */
    void stop() {
        if (pending != null) {
            pending.cancel(false);
            pending = null;
        }
    }

    void saveTo(Proto.TargetState.Builder targetState) {
        targetState.setEvictedNone(!hasEvicted);
        if (position != null) {
            targetState.setReplay(position);
        }
    }
}
