package dev.sluice.service;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import com.google.common.net.HostAndPort;
import dev.sluice.ingest.stream.IngestTopology;
import dev.sluice.scorer.Curvature;
import dev.sluice.scorer.ModelSettings;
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
import dev.sluice.service.gateway.ProcessMetrics;
import dev.sluice.service.http.HttpServer;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.kafka.AdmittedStarts;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.Kafka;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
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

    private final Deque<AutoCloseable> parts = new ArrayDeque<>();
    private final List<StreamsStage> stages = new CopyOnWriteArrayList<>();
    private final AtomicReference<Reconciler> reconciler = new AtomicReference<>();
    private final AtomicReference<Gateway> api = new AtomicReference<>();
    private final ServiceSettings settings;
    private final List<FlinkNodes.Node> nodes = new ArrayList<>();
    private final URI url;
    private @Nullable Kafka kafka;

    /** Returns once the service is ready. It needs no reference for that. */
    public Service(ServiceSettings settings, Progress progress) throws IOException, InterruptedException {
        this.settings = settings;
        JobSettings jobs = settings.jobs();
        ModelSettings model = jobs != null && settings.cluster().flink() == null ? jobs.model() : null;
        // With no reference to say which files to use, a wrong model need not wait for Kafka's start.
        boolean isNew = settings.cluster().kafka() == null
                && !Files.exists(settings.data().resolve("kafka"));
        try {
            if (model != null && isNew) {
                HttpServer.checkPortIsFree(settings.access());
                checkModel(model, null, progress);
            }
            DataFolder data = own(new DataFolder(settings.data()));
            HttpServer.checkPortIsFree(settings.access());
            own(new NativeHeapTrimmer());
            startNodes(data, progress);
            if (model != null && !isNew) {
                checkModel(model, storedReference(), progress);
            }
            startStreams(data);
            Gateway gateway = plays(Role.GATEWAY)
                    ? own(new Gateway(
                            kafka(),
                            settings.cluster().topics(),
                            settings.limits(),
                            data.resolve("insight"),
                            this::problem))
                    : null;
            api.set(gateway);
            if (jobs != null) {
                startScorer(jobs, data);
            }
            url = own(new HttpServer(
                            settings.access(),
                            this::problem,
                            gateway == null ? new ProcessMetrics(this::problem)::routes : gateway::routes))
                    .url();
            while (stages.stream().anyMatch(stage -> stage.problem().isPresent())) {
                checkAlive();
                Thread.sleep(50);
            }
            if (gateway != null) {
                gateway.declare(settings.targets());
            }
        } catch (IOException | InterruptedException | RuntimeException e) {
            close();
            throw e;
        }
    }

    private boolean plays(Role role) {
        return settings.roles().contains(role);
    }

    /** Starts what the stages run on. */
    private void startNodes(DataFolder data, Progress progress) throws IOException, InterruptedException {
        Cluster cluster = settings.cluster();
        String bind = settings.access().host();
        kafka = cluster.kafka();
        if (!settings.access().token().isEmpty() && !Collections.disjoint(settings.roles(), Role.UNGUARDED)) {
            progress.remark("The token does not guard Kafka's or Flink's ports when they run as roles of their own."
                    + " Keep those ports on a network that only Sluice's roles can reach.");
        }
        if (plays(Role.BROKER)) {
            own(new EmbeddedBroker(data.resolve("kafka"), bind, brokerAddress()));
        } else if (kafka == null && !plays(Role.TASKMANAGER)) {
            BrokerLogin login = new BrokerLogin(settings.access().token());
            kafka = own(new EmbeddedBroker(data.resolve("kafka"), cluster.kafkaPort(), login))
                    .kafka();
        }
        if (!Set.of(Role.BROKER, Role.TASKMANAGER).containsAll(settings.roles())) {
            prepareTopics();
            Migration.run(kafka(), cluster.topics().partitions(), Curvature::spectrum, progress);
        }
        if (plays(Role.JOBMANAGER)) {
            nodes.add(own(FlinkNodes.jobManager(requireNonNull(cluster.flink()), bind, data.scratch())));
        }
        if (plays(Role.TASKMANAGER)) {
            ResidentModel.reportTo(progress);
            nodes.add(own(FlinkNodes.taskManager(
                    requireNonNull(cluster.flink()), cluster.advertise(), bind, data.scratch())));
        }
    }

    private HostAndPort brokerAddress() {
        String address = kafka().address();
        if (!address.matches("[^,]+:\\d{1,5}")) {
            throw new InputException("--role broker needs --kafka to be its own address, as in broker:9092.");
        }
        return HostAndPort.fromString(address);
    }

    private void prepareTopics() {
        try (Admin admin = kafka().admin()) {
            kafka = kafka().withRecordLimit(settings.cluster().topics().prepare(admin, kafka()::name));
            if (settings.cluster().kafka() == null) {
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

    private void startStreams(DataFolder data) throws IOException {
        if (plays(Role.INGEST)) {
            stages.add(own(new StreamsStage(
                    "ingest",
                    IngestTopology.APPLICATION_ID,
                    IngestTopology.build(settings.ingest(), kafka()),
                    kafka(),
                    settings.cluster(),
                    data)));
        }
        if (plays(Role.SELECTOR)) {
            Topology selector = SelectorTopology.addTo(new Topology(), kafka(), data.resolve("reserves"));
            stages.add(own(new StreamsStage(
                    "selector", SelectorTopology.APPLICATION_ID, selector, kafka(), settings.cluster(), data)));
        }
    }

    private @Nullable Reference storedReference() {
        try (BlobStore blobStore = new BlobStore(kafka())) {
            return blobStore.names().contains(BlobStore.REFERENCE) ? blobStore.reference() : null;
        }
    }

    /** Also downloads the weights, here where the user sees the progress. */
    private static void checkModel(ModelSettings model, @Nullable Reference reference, Progress progress) {
        try (ModelSource source =
                reference == null ? new ModelSource(model, progress) : new ModelSource(model, reference, progress)) {
            source.place();
            var unused = source.recipe();
            if (reference != null) {
                source.checkMatches(reference);
            }
        }
    }

    private void startScorer(JobSettings jobs, DataFolder data) throws IOException {
        URI address = settings.cluster().flink();
        FlinkNodes.Session flink =
                own(address == null ? FlinkNodes.miniCluster(data.scratch()) : FlinkNodes.connect(address));
        reconciler.set(own(new Reconciler(
                kafka(),
                flink.client(),
                flink.taskManagers(),
                jobs,
                settings.cluster().topics().partitions())));
    }

    /** Why this process is not ready, if it is not. */
    private Optional<String> problem() {
        return stages.stream()
                .flatMap(stage -> stage.problem().stream())
                .findFirst()
                .or(() -> Optional.ofNullable(reconciler.get()).flatMap(Reconciler::problem))
                .or(() -> Optional.ofNullable(api.get()).flatMap(Gateway::problem));
    }

    /** Fails if a stage has stopped for good. */
    public void checkAlive() {
        DeviceHealth.PROCESS.checkAlive();
        Optional.ofNullable(reconciler.get()).ifPresent(Reconciler::checkAlive);
        Optional.ofNullable(api.get()).ifPresent(Gateway::checkAlive);
        if (nodes.stream().anyMatch(node -> node.ended().isDone())) {
            throw new IllegalStateException("Flink has stopped; the log says why.");
        }
        stages.stream()
                .filter(StreamsStage::isDead)
                .flatMap(stage -> stage.problem().stream())
                .findFirst()
                .ifPresent(problem -> {
                    throw new IllegalStateException(problem);
                });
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
