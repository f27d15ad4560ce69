package dev.sluice.service;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import com.google.common.net.HostAndPort;
import dev.sluice.ingest.stream.IngestTopology;
import dev.sluice.scorer.Curvature;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.flink.DeviceHealth;
import dev.sluice.scorer.flink.JobSettings;
import dev.sluice.scorer.flink.Reconciler;
import dev.sluice.scorer.flink.ResidentModel;
import dev.sluice.selector.stream.Migration;
import dev.sluice.selector.stream.SelectorTopology;
import dev.sluice.service.backup.BackupLoader;
import dev.sluice.service.embedded.BrokerLogin;
import dev.sluice.service.embedded.EmbeddedBroker;
import dev.sluice.service.embedded.FlinkNodes;
import dev.sluice.service.gateway.Gateway;
import dev.sluice.service.gateway.Metrics;
import dev.sluice.service.http.HttpServer;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.kafka.AdmittedStarts;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.proto.Proto;
import io.javalin.config.RoutesConfig;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.TransactionListing;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.streams.Topology;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The roles that one process plays, and the broker and Flink cluster that it needs for them. */
public final class Service implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Service.class);
    private static final Duration BROKER_WAIT = Duration.ofMinutes(5);

    private final Deque<AutoCloseable> parts = new ArrayDeque<>();
    private final List<StreamsStage> stages = new ArrayList<>();
    private final List<FlinkNodes.Node> nodes = new ArrayList<>();
    private final List<Supplier<Optional<String>>> readinessChecks = new CopyOnWriteArrayList<>();
    private final List<Runnable> livenessChecks = new CopyOnWriteArrayList<>();
    private final ServiceSettings settings;
    private final Cluster cluster;
    private final Progress progress;
    private final URI url;
    private @Nullable Kafka kafka;
    private volatile boolean started;

    /** Returns once the service is ready. It needs no reference for that. */
    public Service(ServiceSettings settings, Progress progress) throws IOException, InterruptedException {
        this.settings = settings;
        this.progress = progress;
        cluster = settings.cluster();
        kafka = cluster.kafka();
        // With no reference to say which files to use, a wrong model need not wait for Kafka's start.
        boolean isNew = kafka == null && !Files.exists(settings.data().resolve("kafka"));
        try {
            if (isNew) {
                checkModel(() -> null);
            }
            DataFolder data = own(new DataFolder(settings.data()));
            HttpServer.checkPortIsFree(settings.access());
            own(NativeHeapTrimmer.start());
            startKafka(data);
            startJobManager(data);
            if (!isNew) {
                checkModel(() -> storedReference(currentReference().getNumber()));
            }
            startStreams(data);
            Gateway gateway = plays(Role.GATEWAY) ? startGateway(data) : null;
            startScorer(data);
            url = listen(gateway);
            startTaskManager(data);
            awaitStreams();
            if (gateway != null) {
                gateway.exclude(
                        settings.ingest().excluded(),
                        data.resolve("excluded").resolve("digest"),
                        this::checkAlive,
                        progress);
                gateway.declare(settings.targets());
            }
            started = true;
        } catch (IOException | InterruptedException | RuntimeException e) {
            close();
            throw e;
        }
    }

    private boolean plays(Role role) {
        return settings.roles().contains(role);
    }

    private void startKafka(DataFolder data) throws IOException, InterruptedException {
        if (!settings.access().token().isEmpty() && !Collections.disjoint(settings.roles(), Role.UNGUARDED)) {
            progress.remark("The token does not guard Kafka's or Flink's ports when they run as roles of their own."
                    + " Keep those ports on a network that only Sluice's roles can reach.");
        }
        if (plays(Role.BROKER)) {
            own(new EmbeddedBroker(data.resolve("kafka"), settings.access().host(), brokerAddress()));
        } else if (kafka == null && !plays(Role.TASKMANAGER)) {
            BrokerLogin login = new BrokerLogin(settings.access().token());
            kafka = own(new EmbeddedBroker(data.resolve("kafka"), cluster.kafkaPort(), login))
                    .kafka();
        }
        if (settings.jobs() != null || !Set.of(Role.BROKER, Role.TASKMANAGER).containsAll(settings.roles())) {
            prepareTopics();
            Migration.run(kafka(), cluster.topics().partitions(), Curvature::spectrum, progress);
        }
    }

    private void startJobManager(DataFolder data) throws IOException {
        if (plays(Role.JOBMANAGER)) {
            nodes.add(own(FlinkNodes.jobManager(
                    requireNonNull(cluster.flink()), settings.access().host(), data.scratch())));
        }
    }

    /** The probes must answer by now, since the model's download may outlast a startup probe. */
    private void startTaskManager(DataFolder data) throws IOException {
        if (!plays(Role.TASKMANAGER)) {
            return;
        }
        ResidentModel.reportTo(progress);
        JobSettings jobs = settings.jobs();
        if (jobs != null) {
            int number = currentReference().getNumber();
            ResidentModel.preload(kafka(), jobs.model(), number, storedReference(number));
        }
        nodes.add(own(FlinkNodes.taskManager(
                requireNonNull(cluster.flink()),
                cluster.advertise(),
                settings.access().host(),
                data.scratch())));
    }

    private HostAndPort brokerAddress() {
        String address = kafka().address();
        if (!address.matches("[^,]+:\\d{1,5}")) {
            throw new InputException("--role broker needs --kafka to be its own address, as in broker:9092.");
        }
        return HostAndPort.fromString(address);
    }

    private void prepareTopics() {
        try (Admin admin = firstAdmin()) {
            kafka = kafka().withRecordLimit(cluster.topics().prepare(admin, kafka()::name));
            if (cluster.kafka() == null) {
                // A transaction that a crash left open would hide what follows it, until it timed out.
                List<String> ids = Kafka.join(admin.listTransactions().all()).stream()
                        .map(TransactionListing::transactionalId)
                        .toList();
                Kafka.join(admin.fenceProducers(ids).all());
            }
            BackupLoader.checkNoneUnfinished(kafka());
            new AdmittedStarts(kafka(), admin).enforce();
        } catch (KafkaException e) {
            throw new IllegalStateException(
                    "cannot use " + kafka + " (" + Throwables.getRootCause(e).getMessage()
                            + "). Check --kafka and --kafka-config.",
                    e);
        }
    }

    /** Roles start together with their broker, whose name may not even resolve yet. */
    private Admin firstAdmin() {
        if (settings.roles().equals(Role.ALL_IN_ONE)) {
            return kafka().admin();
        }
        progress.remark("Waiting up to " + BROKER_WAIT.toMinutes() + " minutes for " + kafka + ".");
        String millis = String.valueOf(BROKER_WAIT.toMillis());
        return kafka().with(Map.of("bootstrap.resolve.timeout.ms", millis, "default.api.timeout.ms", millis))
                .admin();
    }

    private void startStreams(DataFolder data) throws IOException {
        if (plays(Role.INGEST)) {
            Topology ingest = IngestTopology.build(settings.ingest(), kafka());
            stages.add(own(new StreamsStage("ingest", IngestTopology.APPLICATION_ID, ingest, kafka(), cluster, data)));
        }
        if (plays(Role.SELECTOR)) {
            Topology selector = SelectorTopology.addTo(new Topology(), kafka(), data.resolve("reserves"));
            stages.add(own(
                    new StreamsStage("selector", SelectorTopology.APPLICATION_ID, selector, kafka(), cluster, data)));
        }
        stages.forEach(stage -> readinessChecks.add(stage::problem));
    }

    private void awaitStreams() throws InterruptedException {
        while (stages.stream().anyMatch(stage -> stage.problem().isPresent())) {
            checkAlive();
            Thread.sleep(50);
        }
    }

    private Proto.CurrentReference currentReference() {
        try (ControlView view = new ControlView(kafka())) {
            return view.read().reference();
        }
    }

    private @Nullable Reference storedReference(int number) {
        try (BlobStore blobStore = new BlobStore(kafka())) {
            return blobStore.names().contains(BlobStore.referenceName(number)) ? blobStore.reference(number) : null;
        }
    }

    /** Checks the model if this process scores. It also downloads the weights, here where the user sees the progress. */
    private void checkModel(Supplier<@Nullable Reference> stored) {
        JobSettings jobs = settings.jobs();
        if (jobs == null || cluster.flink() != null) {
            return;
        }
        HttpServer.checkPortIsFree(settings.access()); // Before a long download.
        Reference reference = stored.get();
        try (ModelSource source = reference == null
                ? new ModelSource(jobs.model(), progress)
                : new ModelSource(jobs.model(), reference, progress)) {
            source.place();
            var unused = source.recipe();
            if (reference != null && jobs.rescore() == null) {
                source.checkMatches(reference);
            } else if (reference != null && source.differences(reference).isEmpty() && hasLabel(jobs.rescore())) {
                progress.remark("The reference was made with these settings and this --rescore, so no new one is made."
                        + " To make one from newer rows, give a new label, as in --rescore="
                        + LocalDate.now(ZoneOffset.UTC) + ".");
            }
        }
    }

    private boolean hasLabel(@Nullable String label) {
        return currentReference().getLabel().equals(label);
    }

    private void startScorer(DataFolder data) throws IOException {
        JobSettings jobs = settings.jobs();
        if (jobs == null || !Role.keepsJobs(settings.roles())) {
            return;
        }
        URI address = cluster.flink();
        FlinkNodes.Session flink =
                own(address == null ? FlinkNodes.miniCluster(data.scratch()) : FlinkNodes.connect(address));
        int partitions = cluster.topics().partitions();
        Reconciler reconciler = own(new Reconciler(kafka(), flink.client(), flink.taskManagers(), jobs, partitions));
        readinessChecks.add(reconciler::problem);
        livenessChecks.add(reconciler::checkAlive);
    }

    private Gateway startGateway(DataFolder data) throws IOException {
        return own(new Gateway(
                kafka(),
                cluster.topics(),
                settings.limits(),
                settings.columns(),
                data.resolve("insight"),
                this::problem));
    }

    private URI listen(@Nullable Gateway gateway) {
        Consumer<RoutesConfig> routes = config ->
                Metrics.route(config, () -> Metrics.ofProcess(problem().isEmpty()));
        if (gateway != null) {
            readinessChecks.add(gateway::problem);
            livenessChecks.add(gateway::checkAlive);
            routes = gateway::routes;
        }
        return own(new HttpServer(settings.access(), this::problem, routes)).url();
    }

    /** Why this process is not ready, if it is not. */
    private Optional<String> problem() {
        if (!started) {
            return Optional.of("This process is starting.");
        }
        return readinessChecks.stream().flatMap(check -> check.get().stream()).findFirst();
    }

    /** Fails if a stage has stopped for good. */
    public void checkAlive() {
        DeviceHealth.PROCESS.checkAlive();
        livenessChecks.forEach(Runnable::run);
        if (nodes.stream().anyMatch(node -> node.ended().isDone())) {
            throw new IllegalStateException("Flink has stopped; the log says why.");
        }
        stages.forEach(StreamsStage::checkAlive);
    }

    public URI url() {
        return url;
    }

    public Kafka kafka() {
        return requireNonNull(kafka, "a TaskManager learns where Kafka is from its jobs");
    }

    private <T extends AutoCloseable> T own(T part) {
        parts.push(part);
        return part;
    }

    /** Stops the parts in the reverse of the order in which they started. */
    @Override
    public synchronized void close() {
        while (!parts.isEmpty()) {
            AutoCloseable part = parts.pop();
            try {
                part.close();
            } catch (Exception e) {
                LOG.warn("{} did not stop cleanly: {}", part.getClass().getSimpleName(), e.toString());
            }
        }
    }
}
