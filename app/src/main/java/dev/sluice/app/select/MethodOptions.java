package dev.sluice.app.select;

import dev.sluice.app.batch.Baseline;
import dev.sluice.app.batch.Budget;
import dev.sluice.app.batch.CachedFeatures;
import dev.sluice.app.batch.Embeddings;
import dev.sluice.app.batch.EncodedRow;
import dev.sluice.app.batch.Influence;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.batch.SelectionMethod;
import dev.sluice.app.cli.Console;
import dev.sluice.app.options.TrainSize;
import dev.sluice.selector.Baselines;
import dev.sluice.state.InputException;
import dev.sluice.state.ShareCap;
import dev.sluice.state.TargetSettings;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Which method chooses, and its settings. */
final class MethodOptions {
    enum Name {
        INTERACTION,
        ADDITIVE,
        RANDOM,
        LESS,
        LESS_ROUND_ROBIN,
        RDS,
        EMBED;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT).replace('_', '-');
        }
    }

    private static final String DEFAULT_ENCODER = "sentence-transformers/all-MiniLM-L6-v2";
    private static final int LARGE_POOL = 5000;

    @Option(
            names = "--method",
            paramLabel = "METHOD",
            description = "One of ${COMPLETION-CANDIDATES}. The first is Sluice's own and the default.")
    private Name name = Name.INTERACTION;

    @Option(
            names = "--diversity",
            paramLabel = "D",
            description = "How much redundancy counts; 0 is top-K influence. Default: fitted to the target.")
    private @Nullable Double diversity;

    @Option(names = "--train-size", paramLabel = "N", description = "The paper's N, in place of budget / diversity.")
    private @Nullable Double trainSize;

    @Option(
            names = "--max-share",
            paramLabel = "FIELD=SHARE",
            description = "The most of the budget that one value of a field may take, as in source=25%%.")
    private @Nullable String maxShare;

    @Option(
            names = "--encoder",
            paramLabel = "MODEL",
            description = "For embed: a BERT sentence encoder. Default: " + DEFAULT_ENCODER + ".")
    private @Nullable String encoder;

    @Option(
            names = "--embeddings",
            paramLabel = "FILE",
            description =
                    "For embed: your own vectors for the pool and the targets, one {\"id\",\"embedding\"} a line.")
    private @Nullable Path embeddings;

    @Option(
            names = "--screen",
            arity = "0..1",
            fallbackValue = "100%",
            paramLabel = "SHARE",
            description =
                    "Score only the rows that look promising, until little is left to gain. A share such as 20%% caps them.")
    private @Nullable String screen;

    /** The most of the pool that screening may score; empty if it is off. */
    OptionalDouble screenShare() {
        if (screen == null) {
            return OptionalDouble.empty();
        }
        return OptionalDouble.of(Budget.percent(screen)
                        .orElseThrow(() ->
                                new InputException("--screen is '" + screen + "'. Give a share such as 20%, or none."))
                / 100);
    }

    Name name() {
        return name;
    }

    /** Fails now rather than after scoring. */
    void check(Console console) {
        if ((encoder != null || embeddings != null) && name != Name.EMBED) {
            throw new InputException("--encoder and --embeddings are for --method embed. Add that, or leave them out.");
        }
        if (screenShare().isPresent() && !usesMarginals()) {
            throw new InputException(
                    "--screen predicts marginals, which --method " + name + " does not use. Leave it out.");
        }
        if (encoder != null && embeddings != null) {
            throw new InputException("--embeddings takes the encoder's place, so leave out --encoder.");
        }
        if (trainSize != null && name == Name.ADDITIVE) {
            throw new InputException("--method additive has no interaction to weigh, so leave out --train-size.");
        }
        if (diversity != null && (trainSize != null || name == Name.ADDITIVE)) {
            console.remark("--diversity is not used, since "
                    + (trainSize == null ? "--method additive" : "--train-size") + " sets it.");
        }
        TrainSize.check(trainSize);
        var unused = settings(1);
    }

    TargetSettings settings(int budget) {
        Double given = name == Name.ADDITIVE ? Double.valueOf(0) : diversity;
        TargetSettings rule = given == null ? TargetSettings.of(budget) : TargetSettings.of(budget, given);
        TargetSettings settings = rule.withMaxShare(maxShare == null ? null : ShareCap.parse(maxShare));
        return trainSize == null ? settings : settings.withTrainSize(trainSize);
    }

    /** Tells of screening if there is much to score. */
    void suggestScreening(ScoringSession session, Console console) {
        List<EncodedRow> pool = session.pool().rows();
        if (screen == null
                && usesMarginals()
                && pool.size() >= LARGE_POOL
                && !session.shifts().has(pool.get(pool.size() - 1))) {
            console.remark(
                    "Every row will be scored. --screen skips those that look unpromising, for a little of the gain; what is scored by then stays in the cache.");
        }
    }

    private boolean usesMarginals() {
        return name == Name.INTERACTION || name == Name.ADDITIVE;
    }

    SelectionMethod open(ScoringSession session) {
        return switch (name) {
            case INTERACTION, ADDITIVE -> new Influence(session);
            case RANDOM -> Baseline.random(session);
            case LESS -> Baseline.similar(session, CachedFeatures.less(session), Baselines::byBestPart);
            case LESS_ROUND_ROBIN -> Baseline.similar(session, CachedFeatures.less(session), Baselines::roundRobin);
            case RDS -> Baseline.similar(session, CachedFeatures.rds(session), Baselines::roundRobin);
            case EMBED ->
                Baseline.similar(
                        session,
                        embeddings == null
                                ? CachedFeatures.embed(session, Objects.requireNonNullElse(encoder, DEFAULT_ENCODER))
                                : new Embeddings(embeddings, session),
                        Baselines::roundRobin);
        };
    }
}
