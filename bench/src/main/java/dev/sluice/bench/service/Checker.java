package dev.sluice.bench.service;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Lists;
import com.google.common.collect.Multiset;
import com.google.common.collect.Sets;
import dev.sluice.state.Admission;
import dev.sluice.state.PublishedAdmission;
import dev.sluice.state.Target;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.proto.Proto;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reads the topics of a settled service, and says which of its promises are broken. */
final class Checker {
    private final Kafka kafka;
    private final Map<String, List<String>> published = new HashMap<>();
    private final Multiset<String> sent = HashMultiset.create();
    private final Multiset<String> flushes = HashMultiset.create();

    /** Those that had been withdrawn at the last check. */
    private Set<String> withdrawnBefore = Set.of();

    /** Each target's last rank at that check. */
    private final Map<String, Integer> ranksBefore = new HashMap<>();

    private final Map<String, Integer> revisions = new HashMap<>();

    private int rescored;
    private int deferred;

    Checker(Kafka kafka) {
        this.kafka = kafka;
    }

    /** How many times the scorer has done a row again. */
    int rescored() {
        return rescored;
    }

    int deferred() {
        return deferred;
    }

    /** Counts an attempt to send a row, whether or not it is answered. */
    void sending(String id) {
        sent.add(id);
    }

    /** Counts an attempt to flush. */
    void flushing(String target) {
        flushes.add(target);
    }

    /** Remembers what a subscriber was given. */
    void witness(String target, List<String> admissions) {
        published.put(target, admissions);
    }

    /** Is told of an update that the service has acknowledged. */
    void updated(String target, int revision) {
        revisions.put(target, revision);
    }

    /** Is told of a removal. */
    void forget(String target) {
        published.remove(target);
        ranksBefore.remove(target);
    }

    /** {@code admissions} has every target that should exist. {@code reportedDeferred} is the status's count. */
    List<String> broken(
            int reference, Set<String> acknowledged, Map<String, List<String>> admissions, long reportedDeferred) {
        TopicContents topics = new TopicContents(kafka, acknowledged, reference);
        List<String> broken = checkOutcomes(acknowledged, topics);
        if (deferred != reportedDeferred) {
            broken.add("the status has " + reportedDeferred + " deferred rows, and the topics " + deferred);
        }
        try (ControlView view = new ControlView(kafka);
                BlobStore blobStore = new BlobStore(kafka);
                Withdrawals withdrawals = new Withdrawals(kafka)) {
            Set<String> withdrawn = withdrawals.refresh().after(0, Long.MAX_VALUE).stream()
                    .map(Proto.Withdrawal::getId)
                    .collect(Collectors.toSet());
            ControlView.Snapshot now = view.read();
            if (!now.targets().keySet().equals(admissions.keySet())
                    || !admissions.keySet().containsAll(now.targetStates().keySet())) {
                broken.add("the targets are " + now.targets().keySet() + ", and the selector holds "
                        + now.targetStates().keySet());
            }
            for (Target target : now.targets().values()) {
                TargetVersion reached = TargetVersion.of(now.targetState(target));
                if (!reached.equals(new TargetVersion(revisions.getOrDefault(target.name(), 0), reference))) {
                    broken.add(target.name() + ": an update or a rescore was lost or made twice, since it is at "
                            + reached);
                }
                List<String> lines = admissions.getOrDefault(target.name(), List.of());
                Stream.concat(
                                checkAdmissions(target, lines, withdrawn).stream(),
                                checkTargetState(
                                        target,
                                        now.targetState(target),
                                        notWithdrawn(lines, withdrawn),
                                        topics,
                                        blobStore)
                                        .stream())
                        .forEach(promise -> broken.add(target.name() + ": " + promise));
            }
            withdrawnBefore = withdrawn;
        }
        published.putAll(admissions);
        admissions.forEach((name, lines) -> ranksBefore.put(name, lines.size()));
        return broken;
    }

    private static List<Admission> notWithdrawn(List<String> lines, Set<String> withdrawn) {
        return lines.stream()
                .map(Admission::fromJson)
                .filter(admission -> !withdrawn.contains(admission.example().id()))
                .toList();
    }

    /** A withdrawal takes an admission's text, and changes nothing else. */
    private static String asServedNow(String line, Set<String> withdrawn) {
        PublishedAdmission was = PublishedAdmission.read(line.getBytes(UTF_8)).orElseThrow();
        return was.isWithdrawn()
                        || !withdrawn.contains(was.admission().example().id())
                ? line
                : was.withdrawn().json();
    }

    private List<String> checkOutcomes(Set<String> acknowledged, TopicContents topics) {
        List<String> broken = new ArrayList<>();
        rescored = topics.rescored;
        deferred = (int) acknowledged.stream().filter(topics::isDeferred).count();
        // A request that is sent again makes duplicates, which are rows of their own. Any more come of a replay.
        if (topics.duplicates.stream().anyMatch(id -> topics.duplicates.count(id) >= sent.count(id))) {
            broken.add("rows were rejected as duplicates more often than they were sent again");
        }
        long wrong = acknowledged.stream()
                .filter(id -> topics.candidates.count(id) != 1 || topics.outcomes(id) != 1)
                .count();
        if (wrong > 0) {
            broken.add(wrong + " acknowledged rows do not have exactly one outcome");
        }
        return broken;
    }

    private List<String> checkAdmissions(Target target, List<String> lines, Set<String> withdrawn) {
        List<String> broken = new ArrayList<>();
        List<Admission> all = lines.stream().map(Admission::fromJson).toList();
        List<String> ids =
                all.stream().map(admission -> admission.example().id()).toList();
        if (!IntStream.range(0, all.size()).allMatch(i -> all.get(i).rank() == i + 1)
                || Set.copyOf(ids).size() < ids.size()) {
            broken.add("the admissions have a gap or a repeat");
        }
        List<String> witnessed =
                Lists.transform(published.getOrDefault(target.name(), List.of()), line -> asServedNow(line, withdrawn));
        if (lines.size() < witnessed.size()
                || !lines.subList(0, witnessed.size()).equals(witnessed)) {
            broken.add("a published admission has changed");
        }
        if (ids.stream().skip(ranksBefore.getOrDefault(target.name(), 0)).anyMatch(withdrawnBefore::contains)) {
            broken.add("a row was admitted after its withdrawal");
        }
        Multiset<Integer> rounds =
                HashMultiset.create(Lists.transform(notWithdrawn(lines, withdrawn), Admission::round));
        if (rounds.entrySet().stream()
                .anyMatch(round -> round.getCount() > target.settings().budget())) {
            broken.add("a round is over its budget");
        }
        if (target.settings().hold() && rounds.stream().anyMatch(round -> round > flushes.count(target.name()))) {
            broken.add("a flush has filled more than one round");
        }
        return broken;
    }

    private List<String> checkTargetState(
            Target target,
            Proto.TargetState state,
            List<Admission> admissions,
            TopicContents topics,
            BlobStore blobStore) {
        List<String> broken = new ArrayList<>();
        // A deferred row counts as seen, even if the model rejects it later.
        long most = Sets.union(topics.shifts.keySet(), topics.everDeferred).size();
        if (state.getSeen() < topics.shifts.size() + deferred || state.getSeen() > most) {
            broken.add("it has seen " + state.getSeen() + " of " + most + " candidates");
        }
        List<Shift> selection = admissions.stream()
                .filter(admission -> admission.round() == state.getRound())
                .map(admission ->
                        requireNonNull(topics.shifts.get(admission.example().id())))
                .toList();
        float[] w = topics.accumulators.getOrDefault(target.key(), new float[0]);
        if (selection.isEmpty() ? w.length > 0 : !isSumOver(w, selection, blobStore.summary(target.versionKey()))) {
            broken.add("w is not the sum over the admissions that stand");
        }
        return broken;
    }

    private static boolean isSumOver(float[] w, List<Shift> admitted, Summary summary) {
        float[] sum = new float[summary.gradient().length];
        admitted.forEach(shift -> Vectors.addTo(sum, shift.vector()));
        float[] expected = summary.curvature().times(sum);
        return w.length == expected.length
                && IntStream.range(0, w.length)
                                .mapToDouble(i -> Math.pow(w[i] - expected[i], 2))
                                .sum()
                        < 1e-8 * Vectors.dot(expected, expected);
    }
}
