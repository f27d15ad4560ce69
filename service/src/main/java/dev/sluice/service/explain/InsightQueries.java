package dev.sluice.service.explain;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.cache.CacheBuilder;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.report.AdmissionFilter;
import dev.sluice.report.Interactions;
import dev.sluice.report.Pick;
import dev.sluice.report.RejectionSample;
import dev.sluice.report.RoundView;
import dev.sluice.report.ValueCounts;
import dev.sluice.report.Yields;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import dev.sluice.state.RowField;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto;
import io.javalin.http.NotFoundResponse;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The JSON of the insight routes, as of all that was committed when each was asked. For one thread. */
final class InsightQueries implements AutoCloseable {
    private static final int TARGETS_CACHED = 8;

    /** Which of a round's admissions to give with their text. A null source stands for any. */
    record Page(String search, @Nullable String source, long offset, long limit) {}

    private final ControlView view;
    private final BlobStore blobStore;
    private final TopicIndexer indexer;
    private final CandidateIndex index;
    private final Withdrawals withdrawals;
    private final RemainingPicks remaining;
    private final Map<String, Summary> summaries = cache();
    private final Map<String, ObjectNode> heatMaps = cache();
    private final Map<String, AdmissionFilter> filters = cache();
    private final Map<String, SeenValues> seenValues = cache();

    InsightQueries(ControlView view, BlobStore blobStore, TopicIndexer indexer, Withdrawals withdrawals) {
        this.indexer = indexer;
        index = indexer.index();
        this.withdrawals = withdrawals;
        remaining = new RemainingPicks(id -> withdrawals.contains(id) || !index.hasShift(id), index::keptShift);
        this.view = view;
        this.blobStore = blobStore;
    }

    private static <T> Map<String, T> cache() {
        return CacheBuilder.newBuilder()
                .maximumSize(TARGETS_CACHED)
                .<String, T>build()
                .asMap();
    }

    JsonNode rejections() {
        indexer.readRejections();
        withdrawals.refresh();
        return RejectionSample.byReason(Maps.transformValues(
                index.totals().reasons(),
                sample -> new RejectionSample(sample.count(), Lists.transform(sample.latest(), this::withoutText))));
    }

    /** Leaves out a rejection's detail, which can quote its row. */
    private Rejection withoutText(Rejection rejection) {
        return withdrawals.contains(rejection.id())
                ? new Rejection(
                        rejection.place(),
                        rejection.id(),
                        rejection.reason(),
                        "the row was withdrawn.",
                        rejection.position())
                : rejection;
    }

    JsonNode candidate(String id) {
        ControlView.Snapshot snapshot = snapshot();
        // Later stages are read first, so whatever they know of, the earlier ones know too.
        indexer.readReserves();
        indexer.readWithheld();
        snapshot.targets().values().forEach(indexer::readAdmissions);
        indexer.readShifts();
        indexer.readRejections();
        indexer.readCandidates();
        return new Explanation(index, snapshot, withdrawals, remaining, this::summary)
                .of(id)
                .orElseThrow(() -> new NotFoundResponse("no row with the id '" + id
                        + "' has been read. 'sluice inspect FILE' shows the id of each row."));
    }

    KnownIds describeWithdrawals(Collection<String> ids) {
        indexer.readRejections();
        indexer.readCandidates();
        Map<String, String> duplicates = new LinkedHashMap<>();
        ids.stream()
                .filter(id -> !index.isCandidate(id))
                .forEach(id -> index.original(id).ifPresent(original -> duplicates.put(id, original)));
        List<Proto.Withdrawal> candidates = ids.stream()
                .flatMap(id -> index.candidate(id).stream())
                .map(Withdrawals::of)
                .toList();
        return new KnownIds(candidates, duplicates);
    }

    /** Round 0 stands for the last that has an admission. */
    JsonNode target(String name, int askedRound, Page page) {
        ControlView.Snapshot snapshot = snapshot();
        Target target = find(snapshot, name);
        indexer.readWithheld();
        indexer.readAdmissions(target);
        indexer.readShifts();
        int rounds =
                Math.max(index.lastRound(target), snapshot.targetState(target).getRound());
        if (askedRound > rounds) {
            throw new NotFoundResponse(
                    "target " + name + " has not reached round " + askedRound + ". It is in round " + rounds + ".");
        }
        int round = askedRound == 0 ? index.lastRound(target) : askedRound;
        Optional<Summary> summary = summary(target);
        List<Pick> picks = summary.map(known -> remaining.of(target, known, index.picks(target, round)))
                .orElse(List.of());
        RoundView view = new RoundView(picks, index::keptShift);
        ObjectNode json = Json.object()
                .put("target", name)
                .put("generation", target.generation())
                .put("round", round)
                .put("rounds", rounds)
                .put("budget", target.settings().budget())
                .put(
                        "diversity",
                        target.settings().diversity()
                                * summary.map(Summary::scale).orElse(1.0))
                .put("loss", summary.map(Summary::loss).orElse(null))
                .setAll(view.overview(index.poolWithout(
                        Lists.transform(withdrawals.after(0, Long.MAX_VALUE), Proto.Withdrawal::getId))));
        List<Pick> matching = filters.computeIfAbsent(page.search(), AdmissionFilter::new)
                .apply(picks, page.source(), id -> index.keptShift(id).example());
        json.put("matching", matching.size())
                .set("admissions", new RoundView(matching, index::keptShift).admissions(page.offset(), page.limit()));
        Optional<Interactions> interactions =
                summary.map(known -> new Interactions(target.settings(), known, picks, index::keptShift));
        json.set(
                "heat_map",
                interactions.map(known -> heatMap(target, round, known)).orElse(null));
        json.putNull("forecast");
        Function<String, Optional<Example>> shown = id -> withdrawals.contains(id) || !index.hasShift(id)
                ? Optional.empty()
                : Optional.of(index.keptShift(id).example());
        json.set("flawed", index.flawed(target).toJson(shown));
        return json.set("contaminated", index.withheld(target).toJson(shown));
    }

    /** Over all of a target's rounds. A null field stands for the default. */
    JsonNode yields(String name, @Nullable RowField asked) {
        ControlView.Snapshot snapshot = snapshot();
        Target target = find(snapshot, name);
        indexer.readAdmissions(target);
        indexer.readShifts();
        indexer.readCandidates();
        RowField field = asked == null ? Yields.defaultField(target.settings()) : asked;
        SeenValues values = seenValues.computeIfAbsent(
                target.versionKey() + "/" + field.name(), key -> new SeenValues(index, target, field));
        ValueCounts seen = values.update(Positions.of(snapshot), withdrawals);
        if (asked != null && seen.lacksField()) {
            throw new InputException("no row that target " + name + " has seen has a value for the field '"
                    + field.name() + "'. Name it as the file that was sent does, and a nested one as meta.source.");
        }
        List<Yields.Credit> credits = new ArrayList<>();
        summary(target)
                .ifPresent(known -> IntStream.rangeClosed(1, index.lastRound(target))
                        .forEach(round -> remaining
                                .of(target, known, index.picks(target, round))
                                .forEach(pick -> credits.add(values.credit(pick)))));
        return Yields.ofCredits(seen, credits).toJson();
    }

    private static Target find(ControlView.Snapshot snapshot, String name) {
        Target target = snapshot.targets().get(name);
        if (target == null) {
            throw new NotFoundResponse("there is no target " + name + ". 'sluice target list' shows those that exist.");
        }
        return target;
    }

    private ObjectNode heatMap(Target target, int round, Interactions interactions) {
        String key =
                target.versionKey() + "/" + round + "/" + interactions.picks().size() + "/" + withdrawals.size();
        return heatMaps.computeIfAbsent(key, unused -> interactions.heatMap());
    }

    private Optional<Summary> summary(Target target) {
        return Optional.ofNullable(summaries.computeIfAbsent(
                target.versionKey(),
                key -> blobStore.names().contains(BlobStore.summaryName(key)) ? blobStore.summary(key) : null));
    }

    private ControlView.Snapshot snapshot() {
        ControlView.Snapshot snapshot = view.read();
        indexer.keepOnly(snapshot.targets().values());
        withdrawals.refresh();
        return snapshot;
    }

    @Override
    public void close() {
        indexer.close();
        withdrawals.close();
    }
}
