package dev.sluice.service.gateway;

import com.google.common.hash.HashCode;
import com.google.common.hash.Hashing;
import dev.sluice.report.scores.ScoreRow;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.RejectedTopic;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** One pass over the topics, which gives each row that ingest has read once, with what a target makes of it. */
final class TopicScores {
    private final Kafka kafka;
    private final Target target;
    private final Summary summary;
    private final Map<String, Long> ranks;
    private final Withdrawals withdrawals;
    private final Map<String, String> keptOut = new HashMap<>();
    private final Set<String> deferred = new HashSet<>();
    private final Set<String> done = new HashSet<>();

    /** Ingest copies the scorer's rejections to the rejected topic, so these tell which have been given already. */
    private final Set<HashCode> rejections = new HashSet<>();

    TopicScores(Kafka kafka, Target target, Summary summary, Map<String, Long> ranks, Withdrawals withdrawals) {
        this.kafka = kafka;
        this.target = target;
        this.summary = summary;
        this.ranks = ranks;
        this.withdrawals = withdrawals;
    }

    /** Later stages are read first, so that a row which moves on meanwhile is neither missed nor given twice. */
    void read(Consumer<ScoreRow> into) {
        int reference = target.version().reference();
        Set<String> candidates = new HashSet<>();
        if (reference > 0) {
            Cursor.readAll(kafka, Topics.CANDIDATES, record -> candidates.add(String.valueOf(record.key())));
        }
        Cursor.readAll(kafka, Topics.WITHHELD, this::noteKeptOut);
        Cursor.readAll(
                kafka,
                Topics.REJECTED,
                record -> RejectedTopic.read(record.value(), reference, candidates::contains)
                        .ifPresent(rejection -> {
                            rejections.add(identity(rejection));
                            into.accept(ScoreRow.rejected(rejection));
                        }));
        Cursor.readEnvelopes(kafka, Topics.SHIFTS, envelope -> {
            if (envelope.getReferenceNumber() == reference) {
                outcome(envelope).ifPresent(into);
            }
        });
        Cursor.readEnvelopes(kafka, Topics.CANDIDATES, envelope -> {
            if (envelope.hasCandidate() && done.add(envelope.getCandidate().getId())) {
                into.accept(unscored(Wire.decode(envelope.getCandidate())));
            }
        });
    }

    private void noteKeptOut(ConsumerRecord<String, byte[]> record) {
        if (record.value() != null && String.valueOf(record.key()).startsWith(target.key() + "/")) {
            Envelope withheld = Wire.openOrSkip(record.value(), record.topic());
            if (TargetVersion.of(withheld).equals(target.version())) {
                keptOut.put(
                        withheld.getRejection().getId(), withheld.getRejection().getReason());
            }
        }
    }

    /** Empty for a record that settles no row, as when the scorer repeats itself. */
    private Optional<ScoreRow> outcome(Envelope record) {
        if (record.hasShift() && done.add(record.getShift().getExample().getId())) {
            return Optional.of(scored(Wire.decode(record.getShift())));
        }
        if (record.hasRejection() && done.add(record.getRejection().getId())) {
            return Optional.of(Wire.decode(record.getRejection()))
                    .filter(rejection -> !rejections.contains(identity(rejection)))
                    .map(ScoreRow::rejected);
        }
        if (record.hasDeferred()) {
            deferred.add(record.getDeferred().getExample().getId());
        }
        return Optional.empty();
    }

    private ScoreRow scored(Shift shift) {
        String id = shift.example().id();
        if (withdrawals.contains(id)) {
            return ScoreRow.withdrawn(shift.example());
        }
        double influence = ScoreRow.influence(shift, summary, target.settings());
        return ScoreRow.scored(shift, List.of(new ScoreRow.ForTarget(influence, ranks.get(id), keptOut.get(id))));
    }

    private ScoreRow unscored(Example row) {
        return withdrawals.contains(row.id())
                ? ScoreRow.withdrawn(row)
                : ScoreRow.unscored(row, null, deferred.contains(row.id()) ? "deferred" : "waiting", List.of());
    }

    private static HashCode identity(Rejection rejection) {
        return Hashing.murmur3_128().hashUnencodedChars(rejection.reason() + "/" + rejection.id());
    }
}
