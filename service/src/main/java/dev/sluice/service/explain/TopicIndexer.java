package dev.sluice.service.explain;

import static java.util.Objects.requireNonNull;

import dev.sluice.report.Composition;
import dev.sluice.report.Pick;
import dev.sluice.report.RejectionSample;
import dev.sluice.scorer.quality.Flaw;
import dev.sluice.service.explain.CandidateIndex.Address;
import dev.sluice.service.explain.CandidateIndex.Totals;
import dev.sluice.state.Admission;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.RejectedTopic;
import dev.sluice.state.kafka.TopicReader;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.matching.GivenCopies;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * Follows the topics into a {@link CandidateIndex}. The totals are saved with the offsets that they cover, and every
 * other write can be repeated, so a crash miscounts nothing. For one thread.
 */
final class TopicIndexer implements AutoCloseable {
    private static final int FORMAT = 4;
    private static final int RECORDS_PER_SAVE = 2000;
    private static final int REJECTIONS_PER_ID = 20;
    private static final String TOTALS = "totals";

    private final Map<String, TopicDescription> topics;
    private final TopicReader topicReader;
    private final IndexStore store;
    private final Totals totals;
    private final ReserveIndex reserves;
    private final Kafka kafka;
    private final int reference;
    private final CandidateIndex index;
    private int unsaved;

    /** An index is of one reference, and a folder that holds another's is emptied. */
    TopicIndexer(Kafka kafka, Path folder, int reference) {
        this.kafka = kafka;
        this.reference = reference;
        try (Admin admin = kafka.admin()) {
            topics = Kafka.join(admin.describeTopics(List.of(kafka.name(Topics.CANDIDATES), kafka.name(Topics.SHIFTS)))
                    .allTopicNames());
        }
        store = new IndexStore(
                folder.resolve("index"),
                FORMAT + "/" + reference + "/" + describe(Topics.SHIFTS).topicId());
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
        index = new CandidateIndex(store, totals, reserves, topicReader);
    }

    CandidateIndex index() {
        return index;
    }

    void readRejections() {
        if (reference > 0) {
            readCandidates(); // Only a candidate can have been rejected by an earlier reference.
        }
        follow(
                Topics.REJECTED,
                0,
                Topics.REJECTED,
                record -> RejectedTopic.read(record.value(), reference, index::isCandidate)
                        .ifPresent(rejection -> noteRejection(rejection, record.offset())));
    }

    void readCandidates() {
        followAll(Topics.CANDIDATES, record -> {
            Envelope envelope = open(record);
            if (envelope.hasCandidate()) {
                String id = envelope.getCandidate().getId();
                store.put(
                        CandidateIndex.CANDIDATE + id,
                        new Address(Topics.CANDIDATES, record.partition(), record.offset()));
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
                String versionKey = TargetVersion.of(open(record)).key(targetKey(record));
                store.put(CandidateIndex.WITHHELD + versionKey + "/" + rejection.id(), rejection);
                String kind = Flaw.isReason(rejection.reason()) ? CandidateIndex.FLAWED : "";
                if (!rejection.reason().equals(GivenCopies.REASON)) {
                    RejectionSample.add(totals.withheld(), kind + versionKey, rejection);
                }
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
        List<String> kept =
                targets.stream().map(target -> Topics.admitted(target.name())).toList();
        topicReader.close(topic -> topic.startsWith(Topics.admitted("")) && !kept.contains(topic));
    }

    private void noteRejection(Rejection rejection, long offset) {
        RejectionSample.add(totals.reasons(), rejection.reason(), rejection);
        Map<Long, Rejection> earlier = index.rejected(rejection.id());
        if (!rejection.id().isEmpty() && earlier.size() < REJECTIONS_PER_ID) {
            earlier.put(offset, rejection);
            store.put(CandidateIndex.REFUSED + rejection.id(), new CandidateIndex.Rejected(earlier));
        }
    }

    private void noteOutcome(ConsumerRecord<String, byte[]> record) {
        Envelope envelope = open(record);
        if (envelope.getReferenceNumber() != reference) {
            return;
        }
        Address address = new Address(Topics.SHIFTS, record.partition(), record.offset());
        if (envelope.hasDeferred()) {
            store.put(
                    CandidateIndex.DEFERRED
                            + envelope.getDeferred().getExample().getId(),
                    address);
        }
        if (!envelope.hasShift() && !envelope.hasRejection()) {
            return;
        }
        String id = envelope.hasShift()
                ? envelope.getShift().getExample().getId()
                : envelope.getRejection().getId();
        // The scorer may repeat itself. The same address is no repeat: it was read before a crash, and not yet counted.
        if (index.outcomeAddress(id).orElse(address).equals(address)) {
            store.put(CandidateIndex.OUTCOME + id, address);
            if (envelope.hasShift()) {
                Proto.Shift shift = envelope.getShift();
                CandidateIndex.Kind kind =
                        new CandidateIndex.Kind(Composition.source(Wire.decode(shift.getExample())), shift.getTokens());
                store.put(CandidateIndex.KIND + id, kind);
                totals.pool().add(kind.source(), kind.tokens());
            }
        }
    }

    private void noteAdmission(Target target, Admission admission) {
        String id = admission.example().id();
        Pick pick = new Pick(admission.round(), admission.rank(), id, admission.marginal(), "", 0);
        store.put(CandidateIndex.RANK + target.key() + "/" + pick.rank(), pick);
        store.put(CandidateIndex.PICK + target.key() + "/" + id, pick);
        List<Long> ends = totals.roundEnds().computeIfAbsent(target.key(), key -> new ArrayList<>());
        while (ends.size() < pick.round()) {
            ends.add(pick.rank() - 1);
        }
        ends.set(pick.round() - 1, pick.rank());
    }

    private void followAll(String topic, Consumer<ConsumerRecord<String, byte[]>> reader) {
        for (int partition = 0; partition < describe(topic).partitions().size(); partition++) {
            follow(topic, partition, topic + "/" + partition, reader);
        }
    }

    private void follow(String topic, int partition, String name, Consumer<ConsumerRecord<String, byte[]>> reader) {
        Cursor cursor = topicReader.from(topic, partition, totals.offsets().getOrDefault(name, 0L));
        cursor.readToEnd(record -> {
            reader.accept(record);
            totals.offsets().put(name, record.offset() + 1);
            if (++unsaved >= RECORDS_PER_SAVE) {
                save();
            }
        });
        totals.offsets().put(name, cursor.position()); // Past any commit markers.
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

    private static String targetKey(ConsumerRecord<String, byte[]> record) {
        return String.valueOf(record.key()).replaceFirst("(?s)/.*", "");
    }

    @Override
    public void close() {
        topicReader.close();
        store.close();
    }
}
