package dev.sluice.scorer.flink;

import com.google.common.collect.Iterables;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Screener;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.apache.flink.runtime.jobgraph.JobGraph;
import org.apache.kafka.clients.producer.KafkaProducer;

/** Says which jobs should run, from the reference and the targets. For one thread. */
final class JobPlan implements AutoCloseable {
    /** A job runs until it ends by itself, unless it is cancelled as {@linkplain #isObsolete obsolete}. */
    enum Kind {
        CALIBRATE,
        SUMMARY,
        TARGETS,
        CATCH_UP,
        MODEL,
        RESCORE
    }

    /** {@code graph} is given the job's name. */
    record Job(Kind kind, Function<String, JobGraph> graph) {}

    private final Kafka kafka;
    private final JobSettings settings;
    private final ControlView view;
    private final BlobStore blobStore;
    private final KafkaProducer<String, byte[]> producer;
    private final Rescore rescore;
    private final Transitions transitions;
    private TargetSetup setup;

    /** Only a job has the model, so only the calibrator can tell whether {@code --rescore} has anything to do. */
    private boolean mayRescore;

    JobPlan(Kafka kafka, JobSettings settings, int partitions) {
        this.kafka = kafka;
        this.settings = settings;
        setup = new TargetSetup(kafka, partitions, settings.withoutSample(), 0);
        view = new ControlView(kafka);
        blobStore = new BlobStore(kafka);
        producer = kafka.producer();
        rescore = new Rescore(kafka, producer);
        transitions = new Transitions(producer);
        mayRescore = settings.rescore() != null;
    }

    /** Starts the name of every job. */
    String prefix() {
        return kafka.name("sluice-");
    }

    private String calibrator() {
        return prefix() + "calibrate";
    }

    /** A job's name ends in its reference's number, so that those of another reference can be told. */
    private String name(String job) {
        return prefix() + job + suffix();
    }

    private String suffix() {
        return setup.reference() == 0 ? "" : "@" + setup.reference();
    }

    /** Is told of a job that has ended with no failure. */
    void noteSuccess(String name) {
        mayRescore &= !name.equals(calibrator());
    }

    /** Whether a running job that is not wanted must be cancelled. The others are about to end. */
    boolean isObsolete(String name, Map<String, Job> wanted) {
        return !wanted.containsKey(name)
                && (wanted.isEmpty()
                        || wanted.containsKey(calibrator())
                        || name.equals(calibrator())
                        || name.equals(name("rescore"))
                        || !name.replaceFirst("[^@]*", "").equals(suffix()));
    }

    /** The jobs that should be running, by name. It also tells the selector and the status what they must know. */
    Map<String, Job> wanted(Set<String> running) {
        ControlView.Snapshot now = view.read();
        Set<String> published = blobStore.names();
        setup = setup.under(now.reference().getNumber());
        boolean hasReference = published.contains(BlobStore.referenceName(setup.reference()));
        if (mayRescore || !hasReference) {
            return Map.of(calibrator(), new Job(Kind.CALIBRATE, name -> calibration(name, hasReference)));
        }
        if (now.reference().getRescoreDue()) {
            if (running.isEmpty()) {
                rescore.divide(now, setup.partitions());
            }
            return Map.of();
        }
        rescore.follow(now);
        transitions.advance(setup, now, published);
        Map<String, Job> wanted = new LinkedHashMap<>();
        boolean summarised = addSummaries(now, published, wanted);
        Positions positions = Positions.of(now);
        wanted.put(
                name("targets"),
                new Job(Kind.TARGETS, name -> JobGraphs.targets(name, prefix() + "targets", setup, head(positions))));
        if (setup.active(now, published).stream().anyMatch(positions::isLate)) {
            wanted.put(name("catch-up"), new Job(Kind.CATCH_UP, name -> JobGraphs.once(name, new CatchUpTask(setup))));
        }
        wanted.put(name("model"), new Job(Kind.MODEL, modelJob(Rescore.MODEL_GROUP, modelStage())));
        List<Long> ends = List.copyOf(now.reference().getRescoreEndsList());
        // The summaries come first, since they score the admitted rows.
        if (!ends.isEmpty() && (summarised || running.contains(name("rescore")))) {
            Stage earlier = new EarlierCandidates(modelStage(), ends);
            wanted.put(name("rescore"), new Job(Kind.RESCORE, modelJob(Rescore.group(setup.reference()), earlier)));
        }
        return wanted;
    }

    private JobGraph calibration(String name, boolean replaces) {
        if (replaces) {
            rescore.announce();
        }
        return JobGraphs.once(name, CalibrationTask.over(settings.calibrateOn(), setup, blobStore));
    }

    /** Returns whether no target lacks a summary. A new version's must wait until the selector has stopped the last one. */
    private boolean addSummaries(ControlView.Snapshot now, Set<String> published, Map<String, Job> wanted) {
        List<Target> lacking = now.targets().values().stream()
                .filter(target -> !published.contains(BlobStore.summaryName(target))
                        && !now.note(BlobStore.summaryName(target)).getFailed())
                .toList();
        for (Target target : Iterables.filter(lacking, now::hasReachedSelector)) {
            wanted.put(
                    name("summary-" + target.versionKey()),
                    new Job(
                            Kind.SUMMARY,
                            name -> JobGraphs.once(
                                    name, new SummaryTask(setup, Wire.encode(target), now.targetState(target)))));
        }
        return lacking.isEmpty();
    }

    private Function<String, JobGraph> modelJob(String group, Stage stage) {
        return name -> JobGraphs.model(name, kafka.name(group), kafka, stage, setup.partitions());
    }

    /** Where the targets' job starts. The first time, that is the end of the shifts. */
    private List<Long> head(Positions positions) {
        if (positions.head().isEmpty()) {
            positions.moveHead(setup.shiftEnds());
            Kafka.join(producer.send(positions.record(kafka, Positions.SHARED)));
        }
        return positions.head();
    }

    private Stage modelStage() {
        Stage model = setup.shiftStage();
        Screener.Factory screen = settings.screen();
        return screen == null ? model : new ScreenedStage(setup, model, screen);
    }

    @Override
    public void close() {
        rescore.close();
        producer.close(Duration.ofSeconds(5));
        blobStore.close();
        view.close();
    }
}
