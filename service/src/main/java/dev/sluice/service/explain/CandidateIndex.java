package dev.sluice.service.explain;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.report.Composition;
import dev.sluice.report.Pick;
import dev.sluice.report.RejectionSample;
import dev.sluice.scorer.quality.Flaw;
import dev.sluice.service.explain.TopicReader.Address;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import dev.sluice.state.Shift;
import dev.sluice.state.Target;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import java.io.IOException;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * What the topics say of each candidate, by id. It keeps addresses, and copies only the shifts that views show. The
 * totals are saved with the offsets that they cover, and every other write can be repeated, so a crash miscounts nothing.
 * For one thread.
 */
final class CandidateIndex implements AutoCloseable {
    private static final int FORMAT = 2;
    private static final int RECORDS_PER_SAVE = 2000;
    private static final int REJECTIONS_PER_ID = 20;
    private static final String TOTALS = "totals";
    private static final String FLAWED = "flawed/";

    private final Map<String, TopicDescription> topics;
    private final TopicReader topicReader;
    private final IndexStore store;
    private final Totals totals;
    private final ReserveIndex reserves;
    private final Kafka kafka;
    private int unsaved;

    /**
     * @param offsets the next to read, by partition
     * @param offered the last shift that each target has taken, by target and partition
     * @param roundEnds the last rank so far of each round, by target
     */
    record Totals(
            Map<String, Long> offsets,
            Composition pool,
            Map<String, RejectionSample> reasons,
            Map<String, RejectionSample> withheld,
            Map<String, Long> offered,
            Map<String, List<Long>> roundEnds) {}

    /** The rejections of rows with one id, by offset. */
    record Rejected(Map<Long, Rejection> rejections) {}

    CandidateIndex(Kafka kafka, Path folder) {
        this.kafka = kafka;
        try (Admin admin = kafka.admin()) {
            topics = Kafka.join(admin.describeTopics(List.of(kafka.name(Topics.CANDIDATES), kafka.name(Topics.SHIFTS)))
                    .allTopicNames());
        }
        store = new IndexStore(
                folder.resolve("index"), FORMAT + "/" + describe(Topics.SHIFTS).topicId());
        totals = store.get(TOTALS, Totals.class)
                .orElseGet(() -> new Totals(
                        new HashMap<>(),
                        Composition.empty(),
                        new HashMap<>(),
                        new HashMap<>(),
                        new HashMap<>(),
                        new HashMap<>()));
        reserves = new ReserveIndex(store, InstantSource.system());
        topicReader = new TopicReader(kafka);
    }

    void readRejections() {
        follow(Topics.REJECTED, 0, Topics.REJECTED, this::noteRejection);
    }

    void readCandidates() {
        followAll(Topics.CANDIDATES, record -> {
            Envelope envelope = open(record);
            if (envelope.hasCandidate()) {
                store.put("candidate/" + envelope.getCandidate().getId(), Address.of(Topics.CANDIDATES, record));
            }
        });
    }

    /** Call this before {@link #readAdmissions}: a candidate leaves the reserve when it is admitted. */
    void readReserves() {
        reserves.beginRead(() -> {
            totals.offsets().remove(Topics.RESERVE);
            save();
        });
        follow(Topics.RESERVE, 0, Topics.RESERVE, record -> {
            reserves.note(String.valueOf(record.key()), record.value() != null);
            if (record.value() != null) {
                Proto.Location shift = open(record).getWaiting().getLocation();
                totals.offered().merge(targetKey(record) + "/" + shift.getPartition(), shift.getOffset(), Math::max);
            }
        });
    }

    void readWithheld() {
        follow(Topics.WITHHELD, 0, Topics.WITHHELD, record -> {
            if (record.value() != null && open(record).hasRejection()) {
                Rejection rejection = Wire.decode(open(record).getRejection());
                store.put("withheld/" + record.key(), rejection);
                RejectionSample.add(
                        totals.withheld(),
                        (Flaw.isReason(rejection.reason()) ? FLAWED : "") + targetKey(record),
                        rejection);
            }
        });
    }

    void readShifts() {
        followAll(Topics.SHIFTS, this::noteOutcome);
    }

    void readAdmissions(Target target) {
        follow(
                Topics.admitted(target.name()),
                0,
                target.key(),
                record -> Admission.read(record.value()).ifPresent(admission -> noteAdmission(target, admission)));
    }

    /** Closes the readers of targets that are gone. */
    void keepOnly(Collection<Target> targets) {
        topicReader.keepAdmitted(
                targets.stream().map(target -> Topics.admitted(target.name())).collect(Collectors.toSet()));
    }

    private void noteRejection(ConsumerRecord<String, byte[]> record) {
        Rejection rejection = Rejection.fromJson(json(record));
        if (rejection.reason().isEmpty()) {
            return;
        }
        RejectionSample.add(totals.reasons(), rejection.reason(), rejection);
        Map<Long, Rejection> earlier = rejected(rejection.id());
        if (!rejection.id().isEmpty() && earlier.size() < REJECTIONS_PER_ID) {
            earlier.put(record.offset(), rejection);
            store.put("refused/" + rejection.id(), new Rejected(earlier));
        }
    }

    private void noteOutcome(ConsumerRecord<String, byte[]> record) {
        Envelope envelope = open(record);
        if (envelope.hasDeferred()) {
            store.put("deferred/" + envelope.getDeferred().getExample().getId(), Address.of(Topics.SHIFTS, record));
        }
        if (!envelope.hasShift() && !envelope.hasRejection()) {
            return;
        }
        String id = envelope.hasShift()
                ? envelope.getShift().getExample().getId()
                : envelope.getRejection().getId();
        Address address = Address.of(Topics.SHIFTS, record);
        // The scorer may repeat itself. The same address is no repeat: it was read before a crash, and not yet counted.
        if (outcomeAddress(id).orElse(address).equals(address)) {
            store.put("outcome/" + id, address);
            if (envelope.hasShift()) {
                totals.pool()
                        .add(
                                Composition.source(
                                        Wire.decode(envelope.getShift().getExample())),
                                envelope.getShift().getTokens());
            }
        }
    }

    private void noteAdmission(Target target, Admission admission) {
        String id = admission.example().id();
        if (outcomeAddress(id).isEmpty()) {
            readShifts();
        }
        // A restore keeps the rank of a withdrawn row, and nothing else.
        Pick pick = outcomeAddress(id).isEmpty()
                ? new Pick(admission.round(), admission.rank(), id, admission.marginal(), "", 0)
                : Pick.of(admission, keptShift(id));
        store.put("rank/" + target.key() + "/" + pick.rank(), pick);
        store.put("pick/" + target.key() + "/" + id, pick);
        List<Long> ends = totals.roundEnds().computeIfAbsent(target.key(), key -> new ArrayList<>());
        while (ends.size() < pick.round()) {
            ends.add(pick.rank() - 1);
        }
        ends.set(pick.round() - 1, pick.rank());
    }

    Composition pool() {
        return totals.pool();
    }

    Map<String, RejectionSample> reasons() {
        return totals.reasons();
    }

    /** The first rejections of rows with this id. A repeat of a candidate is one of them. */
    List<Rejection> rejections(String id) {
        return List.copyOf(rejected(id).values());
    }

    Optional<Example> candidate(String id) {
        return store.get("candidate/" + id, Address.class)
                .map(address -> Wire.decode(topicReader.at(address).getCandidate()));
    }

    /** A shift, or the scorer's rejection. */
    Optional<Envelope> outcome(String id) {
        return outcomeAddress(id).map(topicReader::at);
    }

    /** It may have been scored since. */
    boolean wasDeferred(String id) {
        return store.get("deferred/" + id, Address.class).isPresent();
    }

    boolean isCandidate(String id) {
        return store.get("candidate/" + id, Address.class).isPresent();
    }

    Optional<Proto.Location> shiftLocation(String id) {
        return outcomeAddress(id)
                .map(at -> Proto.Location.newBuilder()
                        .setPartition(at.partition())
                        .setOffset(at.offset())
                        .build());
    }

    /** For a shift that views will ask for again. */
    Shift keptShift(String id) {
        return Wire.decode(
                store.remember("shift/" + id, () -> outcome(id).orElseThrow()).getShift());
    }

    Optional<Pick> pick(Target target, String id) {
        return store.get("pick/" + target.key() + "/" + id, Pick.class)
                .filter(pick -> pick.rank() <= lastRank(target, pick.round()));
    }

    /** The last round that has an admission, or 1. */
    int lastRound(Target target) {
        return Math.max(
                1, totals.roundEnds().getOrDefault(target.key(), List.of()).size());
    }

    List<Pick> picks(Target target, int round) {
        return LongStream.rangeClosed(lastRank(target, round - 1) + 1, lastRank(target, round))
                .mapToObj(rank -> store.get("rank/" + target.key() + "/" + rank, Pick.class)
                        .orElseThrow())
                .toList();
    }

    RejectionSample withheld(Target target) {
        return totals.withheld().getOrDefault(target.key(), RejectionSample.NONE);
    }

    RejectionSample flawed(Target target) {
        return totals.withheld().getOrDefault(FLAWED + target.key(), RejectionSample.NONE);
    }

    Optional<Rejection> withheld(Target target, String id) {
        return store.get("withheld/" + target.key() + "/" + id, Rejection.class);
    }

    boolean isInReserve(Target target, String id) {
        return reserves.waits(target.key() + "/" + id);
    }

    /** Compaction forgets those that left a reserve, but a target takes each partition's shifts in order. */
    boolean wasOffered(Target target, String id) {
        return reserves.wasEverIn(target.key() + "/" + id)
                || outcomeAddress(id)
                        .filter(shift -> shift.offset()
                                <= totals.offered().getOrDefault(target.key() + "/" + shift.partition(), -1L))
                        .isPresent();
    }

    long lastRank(Target target, int round) {
        List<Long> ends = totals.roundEnds().getOrDefault(target.key(), List.of());
        return round < 1 || ends.isEmpty() ? 0 : ends.get(Math.min(round, ends.size()) - 1);
    }

    private Map<Long, Rejection> rejected(String id) {
        return new TreeMap<>(store.get("refused/" + id, Rejected.class)
                .map(Rejected::rejections)
                .orElse(Map.of()));
    }

    private Optional<Address> outcomeAddress(String id) {
        return store.get("outcome/" + id, Address.class);
    }

    private void followAll(String topic, Consumer<ConsumerRecord<String, byte[]>> reader) {
        for (int partition = 0; partition < describe(topic).partitions().size(); partition++) {
            follow(topic, partition, topic + "/" + partition, reader);
        }
    }

    private void follow(String topic, int partition, String name, Consumer<ConsumerRecord<String, byte[]>> reader) {
        long next = topicReader.read(topic, partition, totals.offsets().getOrDefault(name, 0L), record -> {
            reader.accept(record);
            totals.offsets().put(name, record.offset() + 1);
            if (++unsaved >= RECORDS_PER_SAVE) {
                save();
            }
        });
        totals.offsets().put(name, next);
        if (unsaved > 0) {
            save();
        }
    }

    private void save() {
        store.put(TOTALS, totals);
        unsaved = 0;
    }

    private TopicDescription describe(String topic) {
        return requireNonNull(topics.get(kafka.name(topic)));
    }

    private static Envelope open(ConsumerRecord<String, byte[]> record) {
        return Wire.openOrSkip(record.value(), record.topic());
    }

    /** Users' tools can write to the JSON topics by mistake. What does not parse reads as empty. */
    private static JsonNode json(ConsumerRecord<String, byte[]> record) {
        try {
            return record.value() == null ? Json.object() : Json.MAPPER.readTree(record.value());
        } catch (IOException e) {
            return Json.object();
        }
    }

    private static String targetKey(ConsumerRecord<String, byte[]> record) {
        return String.valueOf(record.key()).replaceFirst("(?s)/.*", "");
    }

    @Override
    public void close() {
        topicReader.close();
        store.close();
    }
}
