package dev.sluice.selector.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.selector.Tally;
import dev.sluice.state.Admission;
import dev.sluice.state.PublishedAdmission;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.runtime.Initializer;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.streams.errors.TaskCorruptedException;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs the targets of one partition of the scored topic. */
final class AdmissionProcessor implements Processor<String, byte[], String, byte[]> {
    /** The short wait that ends a window. */
    static final Duration TICK = Duration.ofMillis(45);

    /** While records come closer together than this, a transaction stays open until the commit interval ends. */
    private static final Duration PAUSE = Duration.ofMillis(40);

    private static final Logger LOG = LoggerFactory.getLogger(AdmissionProcessor.class);

    /** Holds the last generation that was removed ahead of the backlog, where its declarations may still be on their way. */
    private static final String REMOVED = "removed/";

    private final ShiftSource shifts;
    private final Revocations revocations;
    private final Path folder;
    private final ReserveMemory memory;
    private final Executor background;
    private final Map<String, StoredTarget> targets = new HashMap<>();
    private ProcessorContext<String, byte[]> context;
    private KeyValueStore<String, byte[]> store;
    private TaskResources task;
    private Erasures erasures;
    private @Nullable Cancellable ticks;
    private boolean justTicked;
    private boolean committedSinceRest;
    private long lastRecordMillis;

    AdmissionProcessor(
            ShiftSource shifts, Revocations revocations, Path folder, ReserveMemory memory, Executor background) {
        this.background = background;
        this.revocations = revocations;
        this.shifts = shifts;
        this.folder = folder;
        this.memory = memory;
    }

    @Initializer
    @Override
    public void init(ProcessorContext<String, byte[]> context) {
        this.context = context;
        store = context.getStateStore(SelectorTopology.STORE);
        task = new TaskResources(
                store, folder, shifts, revocations, memory, this::publish, background, InstantSource.system());
        erasures = new Erasures(task);
        SelectorTopology.scan(
                store,
                StoredTarget.TARGET_STATE,
                (name, saved) -> load(name, Wire.open(saved).getTargetState()));
        startTicking();
    }

    // Every punctuation commits a transaction, so the ticks run only while a target is unsettled.
    private void startTicking() {
        if (ticks == null) {
            ticks = context.schedule(TICK, PunctuationType.WALL_CLOCK_TIME, now -> orStartOver(() -> tick(now)));
        }
    }

    /** Admitting reads from Kafka. If that does not answer, the task starts again from its last commit. */
    private void orStartOver(Runnable work) {
        try {
            work.run();
        } catch (TimeoutException e) {
            LOG.warn("The selector goes back to its last commit: {}", e.getMessage());
            throw new TaskCorruptedException(Set.of(context.taskId()));
        }
    }

    /** A removed target's summary leaves the blob store, perhaps before the selector has heard of the removal. */
    private void unlessRemoved(String name, Runnable work) {
        try {
            work.run();
        } catch (IllegalStateException e) {
            boolean held = targets.containsKey(name);
            if (!applyRevocations()) {
                throw new TimeoutException("cannot tell whether target " + name + " was removed", e);
            }
            if (!held || targets.containsKey(name)) {
                throw e;
            }
        }
    }

    private void tick(long now) {
        boolean resting = justTicked;
        justTicked = true;
        erasures.step();
        if (applyRevocations()) {
            Map.copyOf(targets).forEach((name, target) -> {
                if (target.isUnsettled() && targets.containsKey(name)) {
                    unlessRemoved(name, () -> step(name, target));
                }
            });
        }
        // On a busy machine one record can take as long as a pause, so a second commit waits for a tick with no record.
        if (now - lastRecordMillis >= PAUSE.toMillis() && (resting || !committedSinceRest)) {
            context.commit();
            committedSinceRest = !resting;
            if (resting && !erasures.isPending() && targets.values().stream().noneMatch(StoredTarget::isUnsettled)) {
                stopTicking();
            }
        }
    }

    /** Returns whether they are known. If they are not, nothing may be admitted. */
    private boolean applyRevocations() {
        if (targets.values().stream().noneMatch(StoredTarget::isWatching)) {
            return true;
        }
        if (!revocations.refresh()) {
            return false;
        }
        Map.copyOf(targets).forEach((name, target) -> {
            if (target.generation() <= revocations.removed(name)) {
                store.put(
                        REMOVED + name,
                        Wire.bytes(Wire.envelope()
                                .setRemoval(Proto.Removal.newBuilder().setGeneration(target.generation()))));
                remove(name, target);
            }
        });
        return true;
    }

    private void stopTicking() {
        if (ticks != null) {
            ticks.cancel();
            ticks = null;
        }
    }

    @Override
    public void process(Record<String, byte[]> record) {
        // A window starts with its first record. Or, where a commit outlasts a tick, each would hold only a few.
        if (justTicked && ticks != null) {
            stopTicking();
            startTicking();
        }
        justTicked = false;
        lastRecordMillis = context.currentSystemTimeMs();
        orStartOver(() -> unlessRemoved(record.key(), () -> dispatch(record)));
    }

    private void dispatch(Record<String, byte[]> record) {
        String name = record.key();
        Envelope envelope = Wire.openOrSkip(record.value(), Topics.SCORED);
        switch (envelope.getBodyCase()) {
            case SCORED -> update(record, envelope.getScored().getGeneration(), target -> target.offer(envelope));
            case SKIPPED -> update(record, envelope.getSkipped().getGeneration(), target -> target.skip(envelope));
            case BARRIER -> {
                update(record, envelope.getBarrier().getGeneration(), target -> target.receive(envelope.getBarrier()));
                context.commit(); // The admissions so far, before the flush can be reported done.
            }
            case WITHHELD ->
                update(
                        record,
                        envelope.getWithheld().getGeneration(),
                        target -> target.withhold(envelope.getWithheld()));
            case ANNOUNCEMENT ->
                update(
                        record,
                        envelope.getAnnouncement().getGeneration(),
                        target -> target.announce(envelope.getAnnouncement()));
            case CANCELLATION ->
                update(
                        record,
                        envelope.getCancellation().getGeneration(),
                        target -> target.cancel(envelope.getCancellation()));
            case WATCH ->
                Optional.ofNullable(targets.get(name))
                        .ifPresent(known -> update(record, known.generation(), StoredTarget::watch));
            case TARGET -> declare(record, envelope.getTarget());
            case REMOVAL -> find(name, envelope.getRemoval().getGeneration()).ifPresent(target -> remove(name, target));
            default ->
                LOG.debug(
                        "Skipped a record of {} that is not for the selector: {}",
                        Topics.SCORED,
                        envelope.getBodyCase());
        }
    }

    private void update(Record<String, byte[]> record, long generation, Consumer<StoredTarget> change) {
        find(record.key(), generation).ifPresent(target -> {
            change.accept(target);
            startTicking();
            target.save();
            if (target.isWindowFull() && applyRevocations() && targets.containsKey(record.key())) {
                step(record.key(), target);
            }
        });
    }

    private void declare(Record<String, byte[]> record, Proto.Target declared) {
        byte[] removed = store.get(REMOVED + record.key());
        if (removed != null
                && declared.getGeneration() <= Wire.open(removed).getRemoval().getGeneration()) {
            return;
        }
        StoredTarget known = targets.get(record.key());
        if (known != null && known.generation() < declared.getGeneration()) {
            remove(record.key(), known);
        } else if (known != null && known.generation() == declared.getGeneration() && known.isUntouched()) {
            // A gateway of 0.1.0 that died while adding a target left it here, and the next try may differ.
            forget(record.key(), known);
        }
        if (!targets.containsKey(record.key())) {
            erasures.finish(Target.key(record.key(), declared.getGeneration()));
            load(
                    record.key(),
                    Proto.TargetState.newBuilder()
                            .setGeneration(declared.getGeneration())
                            .setSettings(declared.getSettings())
                            .setRound(Tally.START.round())
                            .setEvictedNone(true)
                            .build());
        }
        update(
                record,
                declared.getGeneration(),
                target -> target.raiseBudget(declared.getSettings().getBudget()));
    }

    private void remove(String name, StoredTarget target) {
        forget(name, target);

        erasures.add(Target.key(name, target.generation()));
        startTicking();
    }

    private void forget(String name, StoredTarget target) {
        target.erase();
        targets.remove(name);
        memory.count(-1);
        publish(Topics.STATUS, ControlView.targetStateKey(name), null);
    }

    private void step(String name, StoredTarget target) {
        List<Admission> admissions = target.applyWithdrawals() ? target.step() : List.of();
        if (!admissions.isEmpty() && target.isFlushing()) {
            // A flush is reported done only in a later transaction than its admissions.
            context.commit();
        }
        for (Admission admission : admissions) {
            publish(
                    SelectorTopology.ADMITTED,
                    name,
                    PublishedAdmission.of(admission, target.generation()).json().getBytes(UTF_8));
        }
        publish(Topics.STATUS, ControlView.targetStateKey(name), target.save());
    }

    /** A removed target's job may still have records on the way; they find nothing here. */
    private Optional<StoredTarget> find(String name, long generation) {
        return Optional.ofNullable(targets.get(name)).filter(target -> target.generation() == generation);
    }

    private void publish(String topic, String key, byte @Nullable [] value) {
        context.forward(new Record<>(key, value, context.currentSystemTimeMs()), topic);
    }

    private void load(String name, Proto.TargetState saved) {
        targets.put(name, new StoredTarget(name, saved, task));
        memory.count(1);
    }

    /** Kafka Streams may call {@link #init} again afterwards. */
    @Override
    public void close() {
        memory.count(-targets.size());
        targets.values().forEach(StoredTarget::stopReading);
        targets.clear();
        // A chunk that is still being read would connect again.
        CompletableFuture.runAsync(() -> {}, background).join();
        revocations.close();
        shifts.close();
        stopTicking();
    }
}
