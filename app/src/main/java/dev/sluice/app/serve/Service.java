package dev.sluice.app.serve;

import dev.sluice.app.gateway.Api;
import dev.sluice.app.gateway.Gateway;
import dev.sluice.ingest.stream.IngestTopology;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.flink.Reconciler;
import dev.sluice.selector.stream.KeptShifts;
import dev.sluice.selector.stream.SelectorTopology;
import dev.sluice.state.Progress;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Shelf;
import dev.sluice.state.kafka.Topics;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.TransactionListing;
import org.apache.kafka.streams.Topology;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The whole service in one process: broker, ingest, scorer, selector and gateway. */
public final class Service implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Service.class);
    private static final Topics TOPICS = new Topics(2, (short) 1);

    private final Deque<AutoCloseable> parts = new ArrayDeque<>();
    private final List<StreamsStage> stages = new CopyOnWriteArrayList<>();
    private final Kafka kafka;
    private final URI url;

    /** Returns once the service is ready. It needs no reference for that. */
    public Service(ServiceSettings settings, Progress progress) throws IOException, InterruptedException {
        try (ModelSource source = new ModelSource(settings.model(), progress)) {
            DataFolder data = own(new DataFolder(settings.data()));
            var unused = source.recipe(); // Downloads the weights here, where the user sees the progress.
            kafka = own(new EmbeddedBroker(data.resolve("kafka"), settings.kafkaPort()))
                    .kafka();
            prepare(source);
            startStreams(data);
            Gateway gateway = own(new Gateway(kafka, TOPICS, this::problem));
            url = own(new Api(gateway, settings.port())).url();
            EmbeddedFlink flink = own(new EmbeddedFlink(data.scratch()));
            own(new Reconciler(kafka, flink.client(), settings.model(), TOPICS.partitions(), settings.calibrateOn()));
            while (problem().isPresent()) {
                checkAlive();
                Thread.sleep(50);
            }
        } catch (IOException | InterruptedException | RuntimeException e) {
            close();
            throw e;
        }
    }

    private void prepare(ModelSource source) {
        try (Admin admin = kafka.admin()) {
            TOPICS.createMissing(admin);
            // A transaction that a crash left open would hide what follows it, until it timed out.
            Kafka.join(admin.fenceProducers(Kafka.join(admin.listTransactions().all()).stream()
                            .map(TransactionListing::transactionalId)
                            .toList())
                    .all());
        }
        try (Shelf shelf = new Shelf(kafka)) {
            if (shelf.names().contains(Shelf.REFERENCE)) {
                source.checkMatches(shelf.reference());
            }
        }
    }

    private void startStreams(DataFolder data) {
        Topology selector = SelectorTopology.addTo(
                new Topology(),
                () -> new KeptShifts(kafka),
                data.resolve("reserves"),
                Runtime.getRuntime().maxMemory() / 8);
        stages.add(own(new StreamsStage("ingest", IngestTopology.build(), kafka, data.resolve("streams"))));
        stages.add(own(new StreamsStage("selector", selector, kafka, data.resolve("streams"))));
    }

    private Optional<String> problem() {
        return stages.stream().flatMap(stage -> stage.problem().stream()).findFirst();
    }

    /** Fails if a stage has stopped for good. */
    public void checkAlive() {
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
        return kafka;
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
