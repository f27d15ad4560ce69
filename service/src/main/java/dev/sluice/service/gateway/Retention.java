package dev.sluice.service.gateway;

import com.google.common.util.concurrent.MoreExecutors;
import dev.sluice.ingest.stream.IngestTopology;
import dev.sluice.selector.stream.SelectorTopology;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Shelf;
import dev.sluice.state.kafka.Topics;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.LoggerFactory;

/** Trims the topics that only carry rows between stages. Nothing goes until its reader has committed past it. */
final class Retention implements AutoCloseable {

    private static final Duration PERIOD = Duration.ofSeconds(10);
    private static final Map<String, Set<String>> TRIMMED_BY_GROUP = Map.of(
            IngestTopology.APPLICATION_ID,
            Set.of(Topics.RAW, Topics.PARSED),
            SelectorTopology.APPLICATION_ID,
            Set.of(Topics.SCORED));

    private final Admin admin;
    private final Board board;
    private final Shelf shelf;
    private final KafkaProducer<String, byte[]> producer;
    private final Map<TopicPartition, Long> trimmedTo = new HashMap<>();
    private final ScheduledExecutorService scheduler =
            Executors.newSingleThreadScheduledExecutor(work -> new Thread(work, "sluice-retention"));

    Retention(Admin admin, Board board, Shelf shelf, KafkaProducer<String, byte[]> producer) {
        this.admin = admin;
        this.board = board;
        this.shelf = shelf;
        this.producer = producer;
        var unused = scheduler.scheduleWithFixedDelay(
                this::sweep, PERIOD.toMillis(), PERIOD.toMillis(), TimeUnit.MILLISECONDS);
    }

    static Map<TopicPartition, Long> committed(Admin admin, String group) {
        return Kafka.join(admin.listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata()).entrySet().stream()
                .filter(entry -> entry.getValue() != null)
                .collect(Collectors.toMap(
                        Map.Entry::getKey, entry -> entry.getValue().offset()));
    }

    private void sweep() {
        try {
            TRIMMED_BY_GROUP.forEach(this::trim);
            discardOrphanSummaries();
        } catch (RuntimeException e) {
            if (!scheduler.isShutdown()) {
                LoggerFactory.getLogger(Retention.class)
                        .warn("Could not trim the topics, and will try again: {}", e.toString());
            }
        }
    }

    private void trim(String group, Set<String> topics) {
        committed(admin, group).forEach((partition, offset) -> {
            if (topics.contains(partition.topic()) && !offset.equals(trimmedTo.get(partition))) {
                Kafka.join(admin.deleteRecords(Map.of(partition, RecordsToDelete.beforeOffset(offset)))
                        .all());
                trimmedTo.put(partition, offset);
            }
        });
    }

    private void discardOrphanSummaries() {
        // The shelf first: a target is on the board before its summary is made.
        Set<String> orphans = new HashSet<>(shelf.names());
        orphans.remove(Shelf.REFERENCE);
        Board.Snapshot now = board.read();
        now.targets().values().forEach(target -> orphans.remove(Shelf.summaryName(target.key())));
        // A selector that has not yet read a removal may still need the summary to refill its reserve.
        now.standings()
                .forEach((name, standing) ->
                        orphans.remove(Shelf.summaryName(Target.key(name, standing.getGeneration()))));
        orphans.forEach(name -> shelf.discard(producer, name));
    }

    @Override
    public void close() {
        MoreExecutors.shutdownAndAwaitTermination(scheduler, Duration.ofSeconds(4));
    }
}
