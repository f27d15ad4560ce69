package dev.sluice.scorer.flink;

import com.google.common.base.Throwables;
import com.google.common.collect.Sets;
import dev.sluice.state.InputException;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Screener;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.TopicReader;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.runtime.Periodic;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.time.InstantSource;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.function.IntSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.flink.api.common.JobID;
import org.apache.flink.client.program.ClusterClient;
import org.apache.flink.runtime.client.JobStatusMessage;
import org.apache.flink.runtime.jobgraph.JobGraph;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a Flink session cluster's jobs in line with the reference and the targets. */
public final class Reconciler implements AutoCloseable {

    private static final Logger LOG = LoggerFactory.getLogger(Reconciler.class);

    private static final Duration TICK = Duration.ofMillis(400);

    private static final String NO_TASK_MANAGER =
            "The Flink cluster has no TaskManager. Start one with --role taskmanager.";

    /** Summaries share the model, so more at once would only take threads. */
    private static final int MOST_SUMMARIES = 4;

    private final Kafka kafka;
    private final String prefix;
    private final ClusterClient<?> flink;
    private final IntSupplier taskManagers;
    private final JobSettings settings;
    private final String modelJob;
    private final TargetSetup setup;

    private final ControlView view;
    private final BlobStore blobStore;
    private final JobStatusPublisher status;
    private volatile @Nullable String problem;
    private int knownTaskManagers;
    private Set<String> summaryJobs = Set.of();
    private final Map<String, JobID> watched = new HashMap<>();
    private final JobFailures failures = new JobFailures(InstantSource.system());
    private final Periodic ticks = new Periodic("reconciler", InstantSource.system());

    /** Starts at once. {@code taskManagers} counts those that the cluster has. */
    public Reconciler(
            Kafka kafka, ClusterClient<?> flink, IntSupplier taskManagers, JobSettings settings, int partitions) {
        this.kafka = kafka;
        prefix = kafka.name("sluice-");
        this.flink = flink;
        this.taskManagers = taskManagers;
        this.settings = settings;
        modelJob = prefix + "model";
        setup = new TargetSetup(kafka, partitions, settings.withoutSample());
        view = new ControlView(kafka);
        blobStore = new BlobStore(kafka);
        status = new JobStatusPublisher(kafka, ControlView.JOBS);
        ticks.start(Duration.ZERO, TICK, this::tick);
    }

    /** Why the scorer is not running, if it is not. */
    public Optional<String> problem() {
        return ticks.problem().or(() -> Optional.ofNullable(problem));
    }

    /** Throws if the reconciler has stopped for good. */
    public void checkAlive() {
        ticks.checkAlive();
    }

    private void tick() {
        try {
            reconcile();
        } catch (ReferenceMismatch e) {
            throw new InputException(String.valueOf(e.getMessage()), e);
        } catch (RuntimeException e) {
            if (!ticks.isClosing()) {
                reportUnchecked("The scorer's jobs cannot be checked: " + Throwables.getRootCause(e));
            }
        }
    }

    private void reportUnchecked(String text) {
        if (!text.equals(problem)) {
            LOG.warn(text);
        }
        problem = text;
        try {
            status.publish(text, true);
        } catch (KafkaException e) {
            LOG.debug("Kafka does not take the note either", e);
        }
    }

    private void reconcile() {
        // Jobs first: one that ends after this line has already published what it made.
        Map<String, JobID> running = runningJobs();
        Map<String, Function<String, JobGraph>> wanted = wantedJobs();
        watched.forEach((name, id) -> {
            if (!running.containsKey(name)) {
                noteEnd(name, id);
            }
        });
        watched.clear();
        int present = taskManagers.getAsInt();
        // Flink moves no running task, so the model's job starts again to reach a new TaskManager.
        boolean hadTaskManagers = knownTaskManagers > 0;
        boolean grown = hadTaskManagers && present > knownTaskManagers;
        knownTaskManagers = present;
        running.forEach((name, id) -> {
            if (grown && name.equals(modelJob)) {
                Kafka.join(flink.cancel(id));
            } else if (wanted.containsKey(name)) {
                watched.put(name, id);
            }
        });
        wanted.forEach((name, graph) -> {
            boolean hasRoom = !summaryJobs.contains(name)
                    || Sets.intersection(summaryJobs, watched.keySet()).size() < MOST_SUMMARIES;
            if (!running.containsKey(name) && failures.mayStart(name) && hasRoom) {
                watched.put(name, Kafka.join(flink.submitJob(graph.apply(name))));
            }
        });
        Optional<String> failure = failures.recent(wanted.keySet());
        // At the start, the TaskManagers may simply not have registered yet.
        if (present == 0 && hadTaskManagers) {
            LOG.warn(NO_TASK_MANAGER);
        }
        problem = present == 0 ? NO_TASK_MANAGER : failure.orElse(null);
        status.publish(problem().orElse("running"), problem != null);
    }

    /** The jobs that should be running, by name. */
    private Map<String, Function<String, JobGraph>> wantedJobs() {
        Set<String> published = blobStore.names();
        if (!published.contains(BlobStore.REFERENCE)) {
            return Map.of(
                    prefix + "calibrate",
                    name -> JobGraphs.once(name, CalibrationTask.over(settings.calibrateOn(), setup, blobStore)));
        }
        Map<String, Function<String, JobGraph>> wanted = new LinkedHashMap<>();
        ControlView.Snapshot snapshot = view.read();
        for (Target target : snapshot.targets().values()) {
            String summary = BlobStore.summaryName(target.key());
            if (!published.contains(summary) && !snapshot.note(summary).getFailed()) {
                wanted.put(
                        prefix + "summary-" + target.key(),
                        name -> JobGraphs.once(name, new SummaryTask(setup, Wire.encode(target))));
            }
        }
        summaryJobs = Set.copyOf(wanted.keySet());
        Positions positions = Positions.of(snapshot);
        wanted.put(prefix + "targets", name -> JobGraphs.targets(name, setup, head(positions)));
        if (TargetSetup.active(snapshot, published).stream().anyMatch(positions::isLate)) {
            wanted.put(prefix + "catch-up", name -> JobGraphs.once(name, new CatchUpTask(setup)));
        }
        wanted.put(modelJob, name -> JobGraphs.model(name, kafka, modelStage(), setup.partitions()));
        return wanted;
    }

    /** Where the targets' job starts. The first time, that is the end of the shifts. */
    private List<Long> head(Positions positions) {
        if (positions.head().isEmpty()) {
            try (TopicReader topics = new TopicReader(kafka);
                    KafkaProducer<String, byte[]> producer = kafka.producer()) {
                positions.moveHead(IntStream.range(0, setup.partitions())
                        .mapToObj(p -> topics.end(Topics.SHIFTS, p))
                        .toList());
                Kafka.join(producer.send(positions.record(kafka, Positions.SHARED)));
            }
        }
        return positions.head();
    }

    private Stage modelStage() {
        Stage model = setup.shiftStage();
        Screener.Factory screen = settings.screen();
        return screen == null ? model : new ScreenedStage(kafka, model, screen);
    }

    private Map<String, JobID> runningJobs() {
        Future<Collection<JobStatusMessage>> listing;
        try {
            listing = flink.listJobs();
        } catch (Exception e) {
            throw new IllegalStateException("Flink does not list its jobs", e);
        }
        return Kafka.join(listing).stream()
                .filter(job -> job.getJobName().startsWith(prefix)
                        && !job.getJobState().isGloballyTerminalState())
                .collect(Collectors.toMap(
                        JobStatusMessage::getJobName, JobStatusMessage::getJobId, (first, second) -> first));
    }

    private void noteEnd(String name, JobID id) {
        Kafka.join(flink.requestJobResult(id)).getSerializedThrowable().ifPresent(error -> {
            Throwable cause = Throwables.getRootCause(error.deserializeError(Reconciler.class.getClassLoader()));
            if (cause instanceof ReferenceMismatch mismatch) {
                status.publish("The scorer has stopped: " + mismatch.getMessage(), true);
                throw mismatch;
            }
            String text = "The job " + name + " failed, and is being started again: " + cause;
            LOG.warn(text);
            LOG.debug("Its stack trace", cause);
            failures.add(name, text);
        });
    }

    /** Leaves the jobs running. */
    @Override
    public void close() {
        ticks.close();
        status.close();
        blobStore.close();
        view.close();
    }
}
