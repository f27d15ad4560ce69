package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.selector.CandidateStore;
import dev.sluice.state.Rejection;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongConsumer;

/** The shifts of a session's rows: made by the model once, and read from the cache whenever they are needed. */
public record Shifts(ScoringSession session) {
    /** Makes sure that each of these has a kept shift or a rejection. The rows keep their order, which settles ties. */
    public ScoredPool score(List<EncodedRow> rows) {
        List<EncodedRow> missing = rows.stream().filter(row -> !has(row)).toList();
        if (missing.isEmpty()) {
            return new ScoredPool(rows, List.of());
        }
        Scorer scorer = session.scorer();
        LongConsumer done = session.progress().start("Scoring", missing.size());
        List<Rejection> rejections = new ArrayList<>();
        for (List<EncodedRow> chunk : Lists.partition(missing, ScoringSession.CHUNK)) {
            Map<String, EncodedRow> byId = Maps.uniqueIndex(chunk, EncodedRow::id);
            for (Shift shift : scorer.shiftsOf(EncodedRows.tokens(chunk), rejections::add, done)) {
                session.cache().keep(requireNonNull(byId.get(shift.example().id())), shift);
            }
        }
        return new ScoredPool(EncodedRows.without(rows, rejections), rejections);
    }

    public boolean has(EncodedRow row) {
        return session.cache().shift(session.fingerprint(), row).isPresent();
    }

    /** Of a row that {@link #score} has passed. */
    public Shift of(EncodedRow row) {
        return find(row).orElseThrow();
    }

    Optional<Shift> find(EncodedRow row) {
        return session.cache()
                .shift(session.fingerprint(), row)
                .map(Wire::decode)
                .map(kept -> new Shift(
                        row.example(), kept.fingerprint(), row.tokens(), kept.vector(), row.truncated(), kept.loss()));
    }

    /** These rows as a reserve reads them again, for the target that {@code target} scores for. */
    public CandidateStore store(List<EncodedRow> rows, TargetScorer target) {
        Map<String, EncodedRow> byId = Maps.uniqueIndex(rows, EncodedRow::id);
        return new CandidateStore() {
            @Override
            public Scored get(String id) {
                return target.score(List.of(of(requireNonNull(byId.get(id))))).get(0);
            }

            @Override
            public ByteBuffer shift(String id) {
                return stored(requireNonNull(byId.get(id))).getVector().asReadOnlyByteBuffer();
            }
        };
    }

    /** The rows as a target sees them, read a chunk at a time. */
    public Iterable<Scored> scored(List<EncodedRow> rows, TargetScorer target) {
        return Iterables.concat(Iterables.transform(
                Lists.partition(rows, ScoringSession.CHUNK),
                chunk -> target.score(chunk.stream().map(this::of).toList())));
    }

    private Proto.Shift stored(EncodedRow row) {
        return session.cache().shift(session.fingerprint(), row).orElseThrow();
    }
}
