package dev.sluice.scorer.flink;

import com.google.common.base.Throwables;
import com.google.common.collect.Maps;
import dev.sluice.state.InputException;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.runtime.Periodic;
import java.time.Duration;
import java.time.InstantSource;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.function.IntSupplier;
import java.util.stream.Collectors;
import org.apache.flink.api.common.JobID;
import org.apache.flink.client.program.ClusterClient;
import org.apache.flink.runtime.client.JobStatusMessage;
import org.apache.flink.runtime.jobmaster.JobResult;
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

    private static final Set<JobPlan.Kind> USE_THE_MODEL = Set.of(JobPlan.Kind.MODEL, JobPlan.Kind.RESCORE);

    private final ClusterClient<?> flink;
    private final IntSupplier taskManagers;
    private final JobPlan plan;
    private final JobStatusPublisher status;
    private volatile @Nullable String problem;
    private int knownTaskManagers;
    private final Map<String, JobID> watched = new HashMap<>();
    private final JobFailures failures = new JobFailures(InstantSource.system());
    private final Periodic ticks = new Periodic("reconciler", InstantSource.system());

    /** Starts at once. {@code taskManagers} counts those that the cluster has. */
    public Reconciler(
            Kafka kafka, ClusterClient<?> flink, IntSupplier taskManagers, JobSettings settings, int partitions) {
        this.flink = flink;
        this.taskManagers = taskManagers;
        plan = new JobPlan(kafka, settings, partitions);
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
        watched.forEach((name, id) -> {
            if (!running.containsKey(name)) {
                noteEnd(name, id);
            }
        });
        watched.clear();
        Map<String, JobPlan.Job> wanted = plan.wanted(running.keySet());
        int present = taskManagers.getAsInt();
        // Flink moves no running task, so the model's jobs start again to reach a new TaskManager.
        boolean hadTaskManagers = knownTaskManagers > 0;
        boolean grown = hadTaskManagers && present > knownTaskManagers;
        knownTaskManagers = present;
        running.forEach((name, id) -> {
            JobPlan.Job job = wanted.get(name);
            if (plan.isObsolete(name, wanted) || (grown && job != null && USE_THE_MODEL.contains(job.kind()))) {
                cancel(id);
            } else if (job != null) {
                watched.put(name, id);
            }
        });
        // Two references' jobs must never run together.
        if (running.keySet().stream().noneMatch(name -> plan.isObsolete(name, wanted))) {
            wanted.forEach((name, job) -> {
                if (!running.containsKey(name) && failures.mayStart(name) && hasRoom(job, wanted)) {
                    watched.put(name, Kafka.join(flink.submitJob(job.graph().apply(name))));
                }
            });
        }
        Optional<String> failure = failures.recent(wanted.keySet());
        // At the start, the TaskManagers may simply not have registered yet.
        if (present == 0 && hadTaskManagers) {
            LOG.warn(NO_TASK_MANAGER);
        }
        problem = present == 0 ? NO_TASK_MANAGER : failure.orElse(null);
        status.publish(problem().orElse("running"), problem != null);
    }

    private boolean hasRoom(JobPlan.Job job, Map<String, JobPlan.Job> wanted) {
        return job.kind() != JobPlan.Kind.SUMMARY
                || Maps.filterKeys(wanted, watched::containsKey).values().stream()
                                .filter(other -> other.kind() == JobPlan.Kind.SUMMARY)
                                .count()
                        < MOST_SUMMARIES;
    }

    /** The next tick sees whether the job has ended, so an answer that it had already is of no interest. */
    private void cancel(JobID id) {
        Kafka.join(flink.cancel(id).exceptionally(failure -> {
            LOG.debug("Flink did not cancel a job", failure);
            return null;
        }));
    }

    private Map<String, JobID> runningJobs() {
        Future<Collection<JobStatusMessage>> listing;
        try {
            listing = flink.listJobs();
        } catch (Exception e) {
            throw new IllegalStateException("Flink does not list its jobs", e);
        }
        return Kafka.join(listing).stream()
                .filter(job -> job.getJobName().startsWith(plan.prefix())
                        && !job.getJobState().isGloballyTerminalState())
                .collect(Collectors.toMap(
                        JobStatusMessage::getJobName, JobStatusMessage::getJobId, (first, second) -> first));
    }

    private void noteEnd(String name, JobID id) {
        JobResult result = Kafka.join(flink.requestJobResult(id));
        if (result.isSuccess()) {
            plan.noteSuccess(name);
        }
        result.getSerializedThrowable().ifPresent(error -> {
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
        plan.close();
    }
}
