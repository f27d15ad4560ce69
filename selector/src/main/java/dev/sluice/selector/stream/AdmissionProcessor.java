package dev.sluice.selector.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.state.Admission;
import dev.sluice.state.PublishedAdmission;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.MissingBlobException;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.runtime.Initializer;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.streams.errors.TaskCorruptedException;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Admission on a stream, for the targets of one partition of the scored topic. After each 200 arrivals, or a short wait,
 * a target spends its free slots on its reserve's lowest marginals.
 */
final class AdmissionProcessor implements Processor<String, byte[], String, byte[]> {
    private final ShiftSource shifts;
    private final Revocations revocations;
    private final Path folder;
    private final ReserveMemory memory;
    private final Executor background;
    private ProcessorContext<String, byte[]> context;
    private TaskTargets targets;
    private WindowTimer timer;

    AdmissionProcessor(
            ShiftSource shifts, Revocations revocations, Path folder, ReserveMemory memory, Executor background) {
        this.shifts = shifts;
        this.revocations = revocations;
        this.folder = folder;
        this.memory = memory;
        this.background = background;
    }

    @Initializer
    @Override
    public void init(ProcessorContext<String, byte[]> context) {
        this.context = context;
        KeyValueStore<String, byte[]> store = context.getStateStore(SelectorTopology.STORE);
        targets = new TaskTargets(new TaskResources(
                store, folder, shifts, revocations, memory, this::publish, background, InstantSource.system()));
        timer = new WindowTimer(context, this::endWindows, targets::hasWork);
    }

    @Override
    public void process(Record<String, byte[]> record) {
        timer.noteRecord();
        readingKafka(record.key(), () -> receive(record.key(), Wire.openOrSkip(record.value(), Topics.SCORED)));
    }

    private void receive(String name, Envelope record) {
        Optional<StoredTarget> full = targets.apply(name, record).filter(StoredTarget::isWindowFull);
        if (full.isPresent() && targets.readRevocations() && targets.holds(name)) {
            admit(full.get());
        }
        if (record.hasBarrier()) {
            context.commit(); // The admissions so far, before the flush can be reported done.
        }
    }

    private void endWindows() {
        targets.eraseSome();
        if (targets.readRevocations()) {
            for (StoredTarget target : targets.awake()) {
                if (targets.holds(target.name())) {
                    readingKafka(target.name(), () -> admit(target));
                }
            }
        }
    }

    /** The admissions, w and the target's state are written in one transaction. */
    private void admit(StoredTarget target) {
        List<Admission> admissions = target.step();
        for (Admission admission : admissions) {
            publish(
                    SelectorTopology.ADMITTED,
                    target.name(),
                    PublishedAdmission.of(
                                    admission,
                                    target.generation(),
                                    target.version().revision())
                            .json()
                            .getBytes(UTF_8));
        }
        if (!admissions.isEmpty() && target.state() != StoredTarget.State.ADMITTING) {
            context.commit(); // A flush is reported done only in a later transaction than its admissions.
        }
        publish(Topics.STATUS, ControlView.targetStateKey(target.name()), target.save());
    }

    /** Runs a target's work, which reads its summary and its shifts from Kafka. */
    private void readingKafka(String name, Runnable work) {
        try {
            work.run();
        } catch (TimeoutException e) {
            throw backToLastCommit(e);
        } catch (MissingBlobException e) {
            // A removed target's summary may go before the selector has heard of the removal.
            if (!targets.readRevocations()) {
                throw backToLastCommit(e);
            }
            if (targets.holds(name)) {
                throw e;
            }
        }
    }

    private TaskCorruptedException backToLastCommit(RuntimeException cause) {
        LoggerFactory.getLogger(AdmissionProcessor.class)
                .warn("The selector goes back to its last commit: {}", cause.getMessage());
        return new TaskCorruptedException(Set.of(context.taskId()));
    }

    private void publish(String topic, String key, byte @Nullable [] value) {
        context.forward(new Record<>(key, value, context.currentSystemTimeMs()), topic);
    }

    /** Kafka Streams may call {@link #init} again afterwards, and calls this even if that failed. */
    @Override
    public void close() {
        if (timer != null) {
            timer.stop();
            targets.close();
        }
        // A chunk that is still being read would connect again.
        CompletableFuture.runAsync(() -> {}, background).join();
        revocations.close();
        shifts.close();
    }
}
