package dev.sluice.service.explain;

import dev.sluice.report.Composition;
import dev.sluice.report.Pick;
import dev.sluice.report.RejectionSample;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.TopicReader;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.LongStream;

/**
 * What the topics say of each candidate, by id, as far as {@link TopicIndexer} has read them. It keeps addresses, and
 * copies only the shifts that views show. For one thread.
 */
record CandidateIndex(IndexStore store, Totals totals, ReserveIndex reserves, TopicReader topicReader) {
    // The prefixes of its keys.
    static final String CANDIDATE = "candidate/";
    static final String OUTCOME = "outcome/";
    static final String KIND = "kind/";
    static final String DEFERRED = "deferred/";
    static final String REFUSED = "refused/";
    static final String WITHHELD = "withheld/";
    static final String RANK = "rank/";
    static final String PICK = "pick/";
    static final String FLAWED = "flawed/";

    /** A stored rejection names the row that it repeats only in its detail. */
    private static final Pattern REPEATS = Pattern.compile("(?s)[^']*repeats[^']*'(.*)'[^']*");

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

    /** Where a record is. The topic is named with no namespace. */
    record Address(String topic, int partition, long offset) {}

    /** How a scored row counts in the pool's composition. */
    record Kind(String source, int tokens) {}

    /** The rejections of rows with one id, by offset. */
    record Rejected(Map<Long, Rejection> rejections) {}

    Composition pool() {
        return totals.pool();
    }

    /** A source is a part of its row, and can be as telling as a URL. */
    Composition poolWithout(List<String> withdrawn) {
        Composition gone = Composition.empty();
        Map<String, Long> sources = new HashMap<>(pool().sources());
        for (String id : withdrawn) {
            store.get(KIND + id, Kind.class).ifPresent(kind -> {
                gone.add(kind.source(), kind.tokens());
                subtract(sources, kind.source(), 1);
            });
        }
        Map<Integer, Long> lengths = new HashMap<>(pool().lengths());
        gone.lengths().forEach((band, count) -> subtract(lengths, band, count));
        return new Composition(sources, lengths);
    }

    private static <K> void subtract(Map<K, Long> counts, K key, long gone) {
        counts.computeIfPresent(key, (same, count) -> count > gone ? count - gone : null);
    }

    /** The id of the candidate that a row with this id was rejected for repeating. */
    Optional<String> original(String id) {
        return rejections(id).stream()
                .filter(rejection -> rejection.reason().endsWith("duplicate"))
                .map(rejection -> REPEATS.matcher(rejection.detail()))
                .filter(Matcher::matches)
                .map(detail -> detail.group(1))
                .findFirst();
    }

    /** The first rejections of rows with this id. A repeat of a candidate is one of them. */
    List<Rejection> rejections(String id) {
        return List.copyOf(rejected(id).values());
    }

    Optional<Example> candidate(String id) {
        return candidateAddress(id).map(address -> Wire.decode(read(address).getCandidate()));
    }

    /** A shift, or the scorer's rejection. */
    Optional<Envelope> outcome(String id) {
        return outcomeAddress(id).map(this::read);
    }

    /** Whether screening ever deferred this row. It may have been scored since. */
    boolean wasDeferred(String id) {
        return store.get(DEFERRED + id, Address.class).isPresent();
    }

    /** Whether the model has scored this row, or screening has deferred it. */
    boolean isUsable(String id) {
        return wasDeferred(id) || hasShift(id);
    }

    /** Whether a target has been given the first record that the scorer wrote for this row. */
    boolean hasReached(String targetKey, String id, Positions positions) {
        return store.get(DEFERRED + id, Address.class)
                .or(() -> outcomeAddress(id))
                .filter(at -> at.offset() < positions.next(targetKey, at.partition()))
                .isPresent();
    }

    Optional<Address> candidateAddress(String id) {
        return store.get(CANDIDATE + id, Address.class);
    }

    boolean isCandidate(String id) {
        return candidateAddress(id).isPresent();
    }

    /** A row's shift, which the index keeps a copy of, since views ask for it again. */
    Shift keptShift(String id) {
        return Wire.decode(
                store.remember("shift/" + id, () -> outcome(id).orElseThrow()).getShift());
    }

    Optional<Pick> pick(Target target, String id) {
        return store.get(PICK + target.key() + "/" + id, Pick.class)
                .filter(pick -> pick.rank() <= lastRank(target, pick.round()));
    }

    /** A row has no shift if a restore has erased it, or if the present reference has rejected it or has yet to reach it. */
    boolean hasShift(String id) {
        return store.get(KIND + id, Kind.class).isPresent();
    }

    private Pick withKind(Pick pick) {
        return store.get(KIND + pick.id(), Kind.class)
                .map(kind ->
                        new Pick(pick.round(), pick.rank(), pick.id(), pick.marginal(), kind.source(), kind.tokens()))
                .orElse(pick);
    }

    /** The last round that has an admission, or 1. */
    int lastRound(Target target) {
        return Math.max(
                1, totals.roundEnds().getOrDefault(target.key(), List.of()).size());
    }

    List<Pick> picks(Target target, int round) {
        return LongStream.rangeClosed(lastRank(target, round - 1) + 1, lastRank(target, round))
                .mapToObj(rank ->
                        store.get(RANK + target.key() + "/" + rank, Pick.class).orElseThrow())
                .map(this::withKind)
                .toList();
    }

    RejectionSample withheld(Target target) {
        return totals.withheld().getOrDefault(target.versionKey(), RejectionSample.NONE);
    }

    RejectionSample flawed(Target target) {
        return totals.withheld().getOrDefault(FLAWED + target.versionKey(), RejectionSample.NONE);
    }

    Optional<Rejection> withheld(Target target, String id) {
        return store.get(WITHHELD + target.versionKey() + "/" + id, Rejection.class);
    }

    boolean isInReserve(Target target, String id) {
        return reserves.waits(target.versionKey() + "/" + id);
    }

    /** Compaction forgets those that left a reserve, but a target takes each partition's shifts in order. */
    boolean wasOffered(Target target, String id) {
        return reserves.wasEverIn(target.versionKey() + "/" + id)
                || outcomeAddress(id)
                        .filter(shift -> shift.offset()
                                <= totals.offered().getOrDefault(target.versionKey() + "/" + shift.partition(), -1L))
                        .isPresent();
    }

    long lastRank(Target target, int round) {
        List<Long> ends = totals.roundEnds().getOrDefault(target.key(), List.of());
        return round < 1 || ends.isEmpty() ? 0 : ends.get(Math.min(round, ends.size()) - 1);
    }

    Map<Long, Rejection> rejected(String id) {
        return new TreeMap<>(store.get(REFUSED + id, Rejected.class)
                .map(Rejected::rejections)
                .orElse(Map.of()));
    }

    Optional<Address> outcomeAddress(String id) {
        return store.get(OUTCOME + id, Address.class);
    }

    private Envelope read(Address at) {
        return Wire.open(
                topicReader.lookUp(at.topic, at.partition, at.offset).get(0).value());
    }
}
